import { readFileSync, readlinkSync, rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { checkOutput, publish, readPointer } from '../../src/store/publishing.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const DATE = '2026-01-31';

function outputWithRuns() {
  const path = folderWith(Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`_runs/r${n}/rows`, `rows of ${n}`])));
  const rows = { input: 1, output: 1, rejected: 0 };
  const publishRun = (n) =>
    publish(path(), {
      date: DATE,
      runId: `r${n}`,
      orderedAt: `2026-02-0${n}T00:00:00.000Z`,
      output: path(`_runs/r${n}`),
      rejected: null,
      rows,
    });
  const current = async () => [(await readPointer(path(), DATE)).runId, readFileSync(path(`ds=${DATE}/rows`), 'utf8')];
  return { path, publishRun, current };
}

it('replaces a date in one step, by relative paths, and keeps the old result', async () => {
  const { path, publishRun } = outputWithRuns();
  await publishRun(1);
  await publishRun(2);
  expect(await readPointer(path(), DATE)).toMatchObject({
    formatVersion: 1,
    runId: 'r2',
    output: '_runs/r2',
    earlier: [{ runId: 'r1' }],
  });
  expect(readlinkSync(path(`ds=${DATE}`))).toBe('_runs/r2');
  expect(readFileSync(path('_runs/r1/rows'), 'utf8')).toBe('rows of 1');
});

it('completes on a retry what a crash left half done', async () => {
  const { path, publishRun, current } = outputWithRuns();
  await publishRun(1);
  rmSync(path(`ds=${DATE}`));
  await publishRun(1);
  expect(await current()).toEqual(['r1', 'rows of 1']);
  expect((await readPointer(path(), DATE)).earlier).toEqual([]);
});

it('never replaces the result of a run that started later', async () => {
  const { publishRun, current } = outputWithRuns();
  await publishRun(2);
  expect([await publishRun(1), await publishRun(3), await publishRun(2)]).toEqual(['r2', null, 'r3']);
  expect(await current()).toEqual(['r3', 'rows of 3']);
});

it('leaves pointer and link on the latest of runs that race', async () => {
  const { publishRun, current } = outputWithRuns();
  await Promise.all([3, 5, 1, 4, 2].map(publishRun));
  expect(await current()).toEqual(['r5', 'rows of 5']);
});

it("refuses to put a link or a folder in place of the user's own files", async () => {
  const path = folderWith({ [`ds=${DATE}/mine`]: 'x', file: 'x' });
  await expect(checkOutput(path(), DATE)).rejects.toThrow(/is not a link that Rulewright made/);
  await expect(checkOutput(path('file'), DATE)).rejects.toThrow(/a file is in the way/);
});
