import { expect, it } from 'vitest';
import { progressBeside } from '../../src/runs/progress.js';
import { disk } from '../../src/store/disk.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const told = (content) => progressBeside(disk, folderWith(content ? { 'progress.json': content } : {})('report.json'));

it('tells the rows done and the time left', async () => {
  expect(await told({ formatVersion: 1, rows: 1_250_000, share: 0.319, secondsLeft: 41.2 })).toBe(
    '1,250,000 rows done (31%), about 42 s left to write',
  );
  expect(await told({ formatVersion: 1, rows: null, share: 0.5, secondsLeft: 610 })).toBe(
    '50% done, about 10 minutes left to write',
  );
});

it('tells nothing of a file that is absent or damaged', async () => {
  expect([await told(), await told('{"rows"')]).toEqual([undefined, undefined]);
});
