import { existsSync, readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { localSpark } from '../../../src/spark/runners/launchers.js';
import { ProcessRunner } from '../../../src/spark/runners/process.js';
import { commandLineOf } from '../../../src/spark/setup/processes.js';
import { until } from '../../support/cli.js';
import { temporaryFolders } from '../../support/files.js';
import { useColdSpark } from '../../support/warm-spark/use.js';

useColdSpark();
const folderWith = temporaryFolders();

/** A job that notes its process id and then does `rest`. */
function job(rest) {
  const path = folderWith({
    'job.py': `import os, sys, time\nwith open(sys.argv[2], "a") as file: print(os.getpid(), file=file)\n${rest}`,
  });
  const runner = () => new ProcessRunner(path('jobs'), localSpark({}));
  const starts = () =>
    existsSync(path('starts')) ? readFileSync(path('starts'), 'utf8').split('\n').filter(Boolean).map(Number) : [];
  onTestFinished(() => runner().cancel('k'));
  return {
    path,
    runner,
    starts,
    start: () => runner().start({ key: 'k', artifact: path('job.py'), task: path('starts'), inputBytes: 0 }),
    ending: () => until(async () => (await runner().check('k')).state !== 'running').then(() => runner().check('k')),
  };
}

it('starts one job for one key, however often it is asked', async () => {
  const { start, starts, ending } = job('');
  await Promise.all([start(), start(), start()]);
  expect(await ending()).toEqual({ state: 'succeeded' });
  await start();
  expect([await ending(), starts().length]).toEqual([{ state: 'succeeded' }, 1]);
});

it('never starts a job that was cancelled first', async () => {
  const { start, starts, ending, runner } = job('');
  await runner().cancel('k');
  await start();
  expect([await ending(), starts()]).toEqual([{ state: 'cancelled' }, []]);
});

it('gives the end of the log of a job that dies', async () => {
  const { start, ending } = job('sys.exit("no luck")');
  await start();
  expect(await ending()).toEqual({ state: 'failed', reason: expect.stringMatching(/exited with code 1.*no luck/s) });
});

it('leaves no Spark behind when the process that watches it is killed', async () => {
  const { start, starts, ending, path } = job('time.sleep(600)');
  await start();
  await until(() => starts().length > 0);
  process.kill(Number(readFileSync(path('jobs/k/pid'), 'utf8')), 'SIGKILL');
  expect(await ending()).toMatchObject({ state: 'failed', reason: expect.stringContaining('was killed') });
  await until(async () => (await commandLineOf(starts()[0])) === '');
});
