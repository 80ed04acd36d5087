import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { Scratch } from '../../src/job/scratch.js';
import { packagePath } from '../../src/package.js';
import { localSpark } from '../../src/runners/launchers.js';
import { ProcessRunner } from '../../src/runners/process.js';
import { waitUntil } from '../../src/setup/processes.js';
import { readJson } from './files.js';

/** Runs a Python file on real Spark with a task, which `taskFor` makes from the path where the answer is to go. */
export function onSpark(source, taskFor, spark) {
  return Scratch.use(async (scratch) => {
    const answer = await scratch.file('.json', '');
    const spec = {
      artifact: await scratch.file('.py', source),
      task: await scratch.file('.json', JSON.stringify(taskFor(answer))),
    };
    const folder = join(answer, '..');
    const runner = new ProcessRunner(folder, localSpark({ spark }));
    const { jobId } = await runner.start({ key: basename(folder), inputBytes: 0, ...spec });
    await waitUntil(async () => (await runner.check(jobId)).state !== 'running', Number.POSITIVE_INFINITY);
    expect(await runner.check(jobId)).toEqual({ state: 'succeeded' });
    return readJson(answer);
  });
}

/** `questions` maps the functions of reference.py to lists of arguments. The answers come back in the same shape. */
export function askPlainSpark(questions, spark) {
  return onSpark(readFileSync(packagePath('test/support/reference.py')), (answers) => ({ questions, answers }), spark);
}
