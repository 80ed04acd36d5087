import { appendFileSync, rmSync, truncateSync } from 'node:fs';
import { expect, it } from 'vitest';
import { verifyAttempt } from '../../src/runs/verify.js';
import { requestIn, TINY_PROJECT, writeFakeResult } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { prepareRun } from '../support/runs.js';

const folderWith = temporaryFolders();

async function written(change) {
  const path = folderWith(TINY_PROJECT);
  const { store, attempt, task } = await prepareRun(path('store'), requestIn(path));
  return { path, ...(await writeFakeResult(task, change)), verify: () => verifyAttempt(store, attempt) };
}

it('accepts a result whose counts agree', async () => {
  expect(await (await written()).verify()).toEqual({ rows: { input: 3, output: 3, rejected: 0 }, held: null });
});

it.each([
  [({ counted }) => counted.input++, /read 4 rows, but gave 3 as output and 0 as rejected/],
  [({ counted }) => Object.assign(counted, { input: 4, rejected: 1 }), /rejected 1 row, but read back 0/],
  [({ output }) => output.rows--, /wrote 3 output rows, but read back 2/],
  [
    ({ counted, output }) => Object.assign(counted, { input: 5, output: 5 }) && Object.assign(output, { rows: 5 }),
    /hold 3 rows, but the job reported 5/,
  ],
  [({ output }) => output.firings[0].count-- + output.firings[1].count++, /firings per rule/],
  [({ output }) => Object.assign(output.firings[0], { position: 3 }), /names rule 3, which the ruleset lacks/],
  [({ output }) => Object.assign(output, { hash: '43' }), /values and history/],
  [({ output }) => output.cascadeBreaches++, /after its group was taken, 1 time/],
  [({ output }) => output.checks.pop(), /does not cover the ruleset's checks/],
  [({ output }) => Object.assign(output, { folder: '/elsewhere' }), /outside this attempt's folder/],
  [({ counted }) => delete counted.tally, /is incomplete/],
])('refuses wrong report %#', async (change, message) => {
  await expect((await written(change)).verify()).rejects.toMatchObject({
    code: 'verification',
    message: expect.stringMatching(message),
  });
});

it.each([
  [({ report }) => rmSync(report), /left no report/],
  [({ folder }) => truncateSync(`${folder}/part-0.parquet`, 20), /not a whole Parquet file/],
  [({ path }) => appendFileSync(path('input.csv'), '4\n'), /input\.csv changed during the run/],
])('refuses damage %#', async (damage, message) => {
  const run = await written();
  damage(run);
  await expect(run.verify()).rejects.toThrow(message);
});
