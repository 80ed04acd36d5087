import { cpSync, existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { pruneRuns } from '../../src/api/prune.js';
import { unpublishRun } from '../../src/api/unpublish.js';
import { auditRun, listRuns } from '../../src/index.js';
import { prepareJob } from '../../src/run/attempt.js';
import { publishRun, recordRun } from '../../src/run/finish.js';
import { verifyAttempt } from '../../src/run/verify.js';
import { requestIn, TINY_PROJECT, writeFakeResult } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { fakeRun, prepareRun } from '../support/runs.js';

const folderWith = temporaryFolders();

function project() {
  const path = folderWith(TINY_PROJECT);
  const store = path('store');
  return {
    path,
    store,
    run: (request, change) => fakeRun(store, requestIn(path, request), change),
    audit: (runId) => auditRun(runId, { store, output: path('a.html') }),
  };
}

it('returns a date to each earlier result in turn, and then to none', async () => {
  const { path, store, run, audit } = project();
  const [first, second, third] = [await run(), await run(), await run()];
  await expect(unpublishRun(second.runId, { store })).rejects.toThrow(`run ${third.runId} is`);
  for (const _ of ['once', 'and again, to no effect'])
    await unpublishRun(third.runId, { store, author: 'owner', reason: 'Wrong rates' });
  expect(realpathSync(path('out/ds=2026-01-31'))).toBe(second.findings.result.output);
  expect((await audit(third.runId)).standing).toMatch(/unpublished by owner at .*: Wrong rates/);
  expect((await unpublishRun(second.runId, { store })).current).toBe(first.runId);
  expect((await unpublishRun(first.runId, { store })).current).toBeNull();
  expect([
    readdirSync(path('out/_published')),
    readdirSync(path('out')),
    existsSync(first.findings.result.output),
  ]).toEqual([[], ['_published', '_runs'], true]);
});

it('does not return a date to a result whose files have gone', async () => {
  const { path, store, run } = project();
  const [first, second] = [await run(), await run()];
  rmSync(first.findings.result.output, { recursive: true });
  await expect(unpublishRun(second.runId, { store })).rejects.toThrow(/cannot be brought back/);
  expect(realpathSync(path('out/ds=2026-01-31'))).toBe(second.findings.result.output);
});

it('removes expired runs only when told to, and leaves each current result whole', async () => {
  const { path, store, run, audit } = project();
  const replaced = await run({ now: '2026-01-31T01:00:00Z', compression: 'gzip' });
  const [current, failed, other] = [
    await run(),
    await run({}, ({ counted }) => counted.input++),
    await run({ date: '2026-02-01' }),
  ];
  expect((await pruneRuns({ store, olderThan: '1d', apply: true })).removed).toEqual([]);
  const dry = await pruneRuns({ store, olderThan: '0d' });
  expect([dry.removed, dry.kept].map((runs) => runs.map(({ runId }) => runId))).toEqual([
    [replaced.runId, failed.runId],
    [current.runId, other.runId],
  ]);
  expect((await audit(replaced.runId)).intact).toBe(true);

  await pruneRuns({ store, olderThan: '0d', apply: true });
  expect([readdirSync(path('out/_runs')), existsSync(path('store', replaced.pinned.plan.copy))]).toEqual([
    [current.runId, other.runId],
    false,
  ]);
  for (const { runId } of await listRuns({ store })) expect((await audit(runId)).intact).toBe(true);
});

it('keeps a run whose output has been moved, since it may be current there', async () => {
  const { path, store, run } = project();
  await run();
  renameSync(path('out'), path('moved'));
  expect(await pruneRuns({ store, olderThan: '0d' })).toMatchObject({
    removed: [],
    kept: [{ reason: expect.stringContaining('may have been moved') }],
  });
});

it('clears the attempts before the one that counts, however young', async () => {
  const { path, store: folder, audit } = project();
  const {
    store,
    attempt: { runId },
  } = await prepareRun(folder, requestIn(path));
  mkdirSync(path('out/_runs', runId, '1/rows'), { recursive: true });
  await writeFakeResult((await prepareJob(store, { runId, number: 2 })).task);
  await verifyAttempt(store, { runId, number: 2 });
  await publishRun(store, runId);
  await recordRun(
    store,
    { runId, error: null, replacedBy: null },
    ['a', 'b'].map((jobId) => ({ jobId, usage: null })),
  );
  await pruneRuns({ store: folder, olderThan: '1d', apply: true });
  expect([readdirSync(path('out/_runs', runId)), (await audit(runId)).intact]).toEqual([['2', 'manifest.json'], true]);
});

it('lists a large store from its index, which follows the runs that come and go', async () => {
  const { path, store, run } = project();
  const { runId } = await run();
  for (let copy = 100; copy < 220; copy++)
    cpSync(path('store/runs', runId, 'record.json'), path(`store/runs/2020-${copy}/record.json`));
  const listed = await listRuns({ store });
  rmSync(path('store/runs/2020-100'), { recursive: true });
  rmSync(path('store/runs/2020-101/record.json'));
  const newest = await run();
  expect(await listRuns({ store })).toEqual([expect.objectContaining({ runId: newest.runId }), ...listed.slice(0, -1)]);
});
