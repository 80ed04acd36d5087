import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { runProgram } from '../../src/spark/setup/processes.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();

it("leaves a program its orderly shutdown, though its listener removes itself as Temporal's does", async () => {
  const script = `
    import { withLock } from ${JSON.stringify(packagePath('dist/src/store/lock.js'))};
    const working = setInterval(() => {}, 1000);
    process.once('SIGTERM', () => setTimeout(() => console.log('drained') ?? clearInterval(working), 100));
    await withLock(${JSON.stringify(folderWith()('file'))}, async () => {});
    process.kill(process.pid, 'SIGTERM');`;
  expect(await runProgram(process.execPath, ['--input-type=module', '-e', script])).toMatchObject({
    ok: true,
    stdout: 'drained\n',
  });
});
