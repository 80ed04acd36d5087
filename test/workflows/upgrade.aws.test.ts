import { execFileSync, spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { joinEmbeddedServer } from '../../src/api/temporal/embedded.js';
import { packagePath } from '../../src/package.js';
import { BUCKET, startAws } from '../support/aws/gateway.js';
import { fakeWork, uploadProject } from '../support/aws/project.js';
import { startCli, until } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';
import { gate } from '../support/gate.js';

/** The last release. */
const RELEASE = '58c9783';
const hasRelease = spawnSync('git', ['cat-file', '-e', RELEASE], { cwd: packagePath() }).status === 0;

const folderWith = temporaryFolders();
const aws = await startAws();
afterAll(aws.stop);

function buildRelease() {
  const path = folderWith();
  const sources = ['package.json', 'tsconfig.json', 'src', 'workflows', 'activities', 'spark-job'];
  execFileSync('git', ['archive', '--output', path('sources.tar'), RELEASE, ...sources], { cwd: packagePath() });
  execFileSync('tar', ['-xf', 'sources.tar'], { cwd: path() });
  symlinkSync(packagePath('node_modules'), path('node_modules'));
  execFileSync(packagePath('node_modules/.bin/tsc'), ['--noCheck'], { cwd: path() });
  return path('dist/src/cli/main.js');
}

it.skipIf(!hasRelease)(
  'finishes a run, a DAG, a fan-out and a queue that the last release left in flight',
  async () => {
    const released = buildRelease();
    const ending = gate();
    const { runner, service } = aws.add('emr-serverless', { work: (job) => ending.passed.then(() => fakeWork(job)) });
    const { rules, input, output } = await uploadProject('upgrade');
    const price = {
      kind: 'apply-rules',
      rules,
      input,
      output: `${output}/{{ item }}`,
      runner: 'emr',
      forEach: ['a', 'b', 'c'],
      concurrency: 2,
    };
    const tasks = {
      price,
      rates: { kind: 'wait-for-data', dataset: 'rates' },
      ask: { kind: 'approval', after: ['price', 'rates'] },
    };
    const path = folderWith({
      'runner.json': runner,
      'rulewright.config.json': {
        runners: { emr: runner },
        dags: [{ id: 'night', maxActiveRuns: 1, tasks }],
      },
    });
    const { address, release } = await joinEmbeddedServer(path('temporal'), console.error);
    onTestFinished(release);
    const start = (program, ...args) =>
      startCli(
        path(),
        [...args, '--store', `${BUCKET}/upgrade/store`, '--json'],
        { TEMPORAL_ADDRESS: address },
        program,
      );
    const [before, after] = [released, undefined].map(
      (program) =>
        async (...args) =>
          (await start(program, ...args).ended).json,
    );

    expect((await before('deploy')).changes).toHaveLength(1);
    const worker = start(released, 'worker');
    await until(() => worker.output.stdout.endsWith('\n'));
    for (const date of ['2026-01-30', '2026-01-31']) await before('trigger', 'night', '--date', date);
    const paths = ['--rules', rules, '--input', input, '--output', output];
    const alone = before('run', ...paths, '--runner-config', 'runner.json', '--task-queue', 'rulewright');
    await until(() => service.live.length === 3 && aws.calls.some((call) => call.startsWith('GetJobRun')));
    worker.child.kill('SIGKILL');
    await worker.ended;
    await before('signal', 'rates', '--date', '2026-01-30');

    start(undefined, 'worker');
    ending.open();
    expect((await alone).status).toBe('published');
    await after('signal', 'rates', '--date', '2026-01-31');
    for (const date of ['2026-01-30', '2026-01-31']) {
      await until(async () => (await after('approve', 'night', '--date', date)).runId);
      expect((await after('status', 'night', '--date', date, '--watch')).runs).toMatchObject([{ status: 'success' }]);
    }
    const { runs } = await after('runs');
    expect([runs.map(({ status }) => status), service.jobs.length]).toEqual([Array(7).fill('published'), 7]);
    expect((await after('audit', runs.at(-1).runId)).intact).toBe(true);
  },
);
