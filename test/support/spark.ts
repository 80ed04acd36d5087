import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, vi } from 'vitest';
import { packagePath } from '../../src/package.js';
import { jobArtifact } from '../../src/spark/artifact.js';
import { localSpark } from '../../src/spark/runners/launchers.js';
import { ProcessRunner } from '../../src/spark/runners/process.js';
import { Scratch } from '../../src/spark/scratch.js';
import { waitUntil } from '../../src/spark/setup/wait-until.js';
import { readJson } from './files.js';
import { gate } from './gate.js';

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

/** For `carryOutTogether`: replaces a text that the job holds. */
export function replacing(text, by) {
  return (job) => {
    expect(job).toContain(text);
    return job.replace(text, by);
  };
}

/** Carries out tasks of one kind in one Spark session, and gives each its own part of the report. `spoil` edits the job. */
export async function carryOutTogether(taskFiles, spark, spoil = (job) => job) {
  const tasks = taskFiles.map(readJson);
  const work = tasks.flatMap((task) => task.work);
  const whole = await onSpark(spoil(await jobArtifact()), (report) => ({ ...tasks[0], work, report }), spark);
  expect(whole.engine.spark.slice(0, 3)).toBe(spark);
  for (const [at, { report }] of tasks.entries()) {
    mkdirSync(dirname(report), { recursive: true });
    writeFileSync(report, JSON.stringify({ ...whole, outcomes: [whole.outcomes[at]] }));
  }
}

/**
 * Makes library calls that would each start Spark share one session, along with `otherTasks`. It gives each call's
 * result or error, by name.
 */
export async function inOneSession(calls, otherTasks, spark) {
  const tasks = [];
  const done = gate();
  const execute = vi.spyOn(Scratch.prototype, 'execute').mockImplementation(async function (kind, plans) {
    tasks.push((await this.prepare(kind, plans, {})).task);
    await done.passed;
    return this.outcomes();
  });
  let ended = 0;
  const results = Object.entries(calls).map(async ([name, call]) => [
    name,
    await call()
      .catch((error) => error)
      .finally(() => ended++),
  ]);
  await waitUntil(async () => tasks.length + ended >= results.length, Number.POSITIVE_INFINITY);
  execute.mockRestore();
  await carryOutTogether([...tasks, ...otherTasks], spark);
  done.open();
  return Object.fromEntries(await Promise.all(results));
}
