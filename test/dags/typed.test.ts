import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { runProgram } from '../../src/spark/setup/processes.js';

it("has the compiler check names, arguments and outputs against the user's own code", async () => {
  const compiled = await runProgram(packagePath('node_modules/.bin/tsc'), ['-p', packagePath('test/dags')]);
  expect(compiled).toMatchObject({ ok: true, stdout: '' });
});
