import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, it } from 'vitest';
import { publishRun } from '../../src/runs/publish.js';
import { verifyAttempt } from '../../src/runs/verify.js';
import { requestIn, TINY_PROJECT, writeFakeResult } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { prepareRun } from '../support/runs.js';

const folderWith = temporaryFolders();

function inbox() {
  const path = folderWith({ ...TINY_PROJECT, 'in/a.csv': 'n\n1\n' });
  const begin = async (day) => {
    const { store, attempt, task } = await prepareRun(
      path('store'),
      requestIn(path, { input: path('in'), incremental: true, date: `2026-01-0${day}` }),
    );
    await writeFakeResult(task);
    await verifyAttempt(store, attempt);
    const { input, warnings } = await store.require(attempt.runId, 'pinned');
    const files = input.files.map(({ uri }) => basename(uri, '.csv')).join(' ');
    return { files, warnings, publish: () => publishRun(store, attempt.runId).then(() => files) };
  };
  return {
    begin,
    run: async (day) => (await begin(day)).publish(),
    add: (name, text = 'n\n1\n') => writeFileSync(path(`in/${name}.csv`), text),
  };
}

it('moves the mark with publishing, and not before', async () => {
  const { begin, run, add } = inbox();
  expect([(await begin(1)).files, await run(2)]).toEqual(['a', 'a']);
  await expect(begin(3)).rejects.toMatchObject({ code: 'no-new-input' });
  add('b');
  expect(await run(3)).toBe('b');
});

it("takes a date's own files again on a rerun, and a file that was written again", async () => {
  const { run, add } = inbox();
  await run(1);
  add('b');
  expect(await run(1)).toBe('a b');
  add('a', 'n\n1\n2\n');
  expect(await run(2)).toBe('a');
});

it('warns of a file that another date read before it was written again', async () => {
  const { begin, run, add } = inbox();
  await run(1);
  add('b');
  expect((await begin(2)).warnings).toEqual([]);
  add('a', 'n\n1\n2\n');
  expect((await begin(1)).warnings).toEqual([]);
  expect((await begin(2)).warnings).toMatchObject([
    { code: 'read-again', file: expect.stringMatching(/a\.csv$/), message: expect.stringContaining('2026-01-01') },
  ]);
});

it('never publishes one file under two dates, and may repeat its own publishing', async () => {
  const { begin } = inbox();
  const runs = [await begin(1), await begin(2)];
  const outcomes = await Promise.allSettled(runs.map(({ publish }) => publish()));
  expect(outcomes.map(({ reason }) => reason?.code ?? 'published').sort()).toEqual(['input-changed', 'published']);
  expect(await runs[outcomes.findIndex(({ value }) => value)].publish()).toBe('a');
});
