import { mkdirSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, it, vi } from 'vitest';
import { ensureEnvironment, environmentFor } from '../../../src/spark/setup/environments.js';
import { runProgram } from '../../../src/spark/setup/processes.js';
import { findPython } from '../../../src/spark/setup/python.js';
import { temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();
const python = await findPython();

function emptyCache() {
  const cache = folderWith()();
  vi.stubEnv('RULEWRIGHT_CACHE', cache);
  return cache;
}

it('installs once when asked twice at once, and clears what an interrupted install left', async () => {
  const cache = emptyCache();
  const tool = { id: 'small', title: 'a small package', pins: ['py4j==0.10.9.9'] };
  mkdirSync(`${environmentFor(tool, python).folder}.partial-left/bin`, { recursive: true });
  const lines = [];
  const [environment] = await Promise.all(
    [1, 2].map(() => ensureEnvironment(tool, python, (line) => lines.push(line))),
  );
  expect(lines.filter((line) => line.startsWith('Installing'))).toHaveLength(1);
  expect(readdirSync(cache)).toEqual([basename(environment.folder)]);
  expect((await runProgram(environment.python, ['-c', 'import py4j; print(py4j.__version__)'])).stdout).toBe(
    '0.10.9.9\n',
  );
});

it("leaves nothing behind when pip fails, and passes on pip's reason", async () => {
  const cache = emptyCache();
  vi.stubEnv('PIP_NO_INDEX', '1');
  const installing = ensureEnvironment({ id: 'none', title: 'it', pins: ['py4j==0'] }, python, () => {});
  await expect(installing).rejects.toMatchObject({
    code: 'setup',
    message: expect.stringContaining('No matching distribution'),
  });
  expect(readdirSync(cache)).toEqual([]);
});
