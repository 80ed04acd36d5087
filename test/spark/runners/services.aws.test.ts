import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { sweepTerminated } from '../../../activities/terminated.js';
import { withTemporal } from '../../../src/api/temporal/connection.js';
import { installRuntime, withWorkers } from '../../../src/api/temporal/workers.js';
import { readRun, startRun } from '../../../src/index.js';
import { runnersFor } from '../../../src/spark/runners/factory.js';
import { anywhere } from '../../../src/store/anywhere.js';
import { readPointer } from '../../../src/store/publishing.js';
import { Store } from '../../../src/store/store.js';
import { startAws } from '../../support/aws/gateway.js';
import { fakeWork, uploadProject } from '../../support/aws/project.js';
import { cli, until } from '../../support/cli.js';
import { temporaryFolders } from '../../support/files.js';
import { gate } from '../../support/gate.js';
import { saveHistory } from '../../support/histories.js';
import { resetTo } from '../../support/reset.js';

const folderWith = temporaryFolders();
const store = new Store(folderWith()());
const aws = await startAws();
const logs = [];
const [ready, done] = [0, 1].map(() => {
  const gate = {};
  gate.opened = new Promise((resolve) => Object.assign(gate, { open: resolve }));
  return gate;
});
let serving: Promise<unknown>;

beforeAll(() => {
  installRuntime('INFO', ({ message, meta }) => logs.push(`${message} ${meta?.error?.message}`));
  const options = { store, taskQueues: ['rulewright'], progress: console.error };
  serving = withTemporal(store, { progress: console.error }, (temporal) =>
    withWorkers(temporal, options, () => ready.open(temporal.client) ?? done.opened),
  );
  return Promise.race([ready.opened, serving]).then(() => {});
});
afterAll(async () => {
  done.open();
  await serving;
  aws.stop();
});

const forever = (job) => fakeWork(job, { ms: 600_000 });
const fail = (reason) => Promise.reject(new Error(reason));

async function scene(kind, options = {}, runnerOptions = {}) {
  const { name, service, runner } = aws.add(kind, { work: fakeWork, ...options });
  const request = { ...(await uploadProject(name)), runner: { ...runner, ...runnerOptions } };
  const start = async () => startRun(await ready.opened, request);
  const finish = async (run) => {
    await run.result().catch(() => {});
    return readRun(run.runId, { store: store.root });
  };
  return {
    name,
    service,
    request,
    start,
    finish,
    run: async () => finish(await start()),
    spoil: (operation, ...rest) => aws.spoil(`^(${operation}) ${name}`, ...rest),
    phases: () => service.jobs.map(({ phase }) => phase),
  };
}

const historyOf = async (runId) => (await ready.opened).workflow.getHandle(runId).fetchHistory();

describe.concurrent.each(['emr-serverless', 'glue'])('%s', (kind) => {
  const LIST = 'ListJobRuns|GetJobRuns';

  it('publishes with one job, sets a timeout, and gives the cost', async () => {
    const { run, service, request } = await scene(kind);
    const { status, cost, runId, jobId } = await run();
    expect([status, (await readPointer(request.output, request.date)).runId, service.jobs.map(({ id }) => id)]).toEqual(
      ['published', runId, [jobId]],
    );
    expect(service.jobs[0].request).toMatchObject(
      kind === 'glue' ? { Timeout: 480 } : { executionTimeoutMinutes: 720 },
    );
    const [billed, dollars] =
      kind === 'glue' ? [{ dpuHours: 1 }, 0.44] : [{ vcpuHours: 2, memoryGbHours: 8 }, 0.151476];
    expect(cost).toMatchObject({
      billed,
      estimatedDollars: expect.closeTo(dollars, 6),
      dollarsPerMillionRows: expect.closeTo((dollars / 3) * 1e6, 0),
    });
  });

  it("finds its job from the service's side when the reply is lost, and submits nothing after a failed search", async () => {
    const { run, spoil, phases, name } = await scene(kind, { forgetsTokens: true, maxConcurrentRuns: 5 });
    spoil('StartJobRun', 'lost');
    spoil(LIST, 'denied', 2);
    expect([(await run()).status, phases()]).toEqual(['published', ['succeeded']]);
    expect(aws.calls.filter((call) => call === `StartJobRun ${name}`)).toHaveLength(1);
  });

  it.each(['throttled', 'broken', 'expired'])('submits again when the service is %s', async (effect) => {
    const { run, spoil, phases } = await scene(kind);
    spoil('StartJobRun', effect);
    expect([(await run()).status, phases()]).toEqual(['published', ['succeeded']]);
  });

  it('does not lose sight of its job when a denial follows a lost reply', async () => {
    const { run, spoil, service, phases } = await scene(kind, { listingLagMs: 600_000 });
    spoil('StartJobRun', 'lost');
    const denial = spoil('StartJobRun', 'denied');
    const summary = run();
    await until(() => denial.times === 0);
    service.options.listingLagMs = 0;
    expect([(await summary).status, phases()]).toEqual(['published', ['succeeded']]);
  });

  it('fails at once when it may not submit', async () => {
    const { run, spoil, phases } = await scene(kind);
    spoil('StartJobRun', 'denied');
    expect([await run(), phases()]).toMatchObject([
      { errorCode: 'setup', error: expect.stringContaining('AccessDenied') },
      [],
    ]);
  });

  it('does not take failed polls for a failed job', async () => {
    const { run, spoil, phases } = await scene(kind);
    const faults = ['throttled', 'denied', 'broken', 'expired', 'lost'].map((effect) => spoil('GetJobRun', effect, 2));
    expect([(await run()).status, phases(), faults.at(-1).times]).toEqual(['published', ['succeeded'], 0]);
  });

  it('stops the job on cancellation, and waits until it has stopped', async () => {
    const { start, finish, spoil, phases } = await scene(kind, { work: forever });
    spoil('CancelJobRun|BatchStopJobRun', 'throttled');
    const run = await start();
    await until(() => phases().length > 0);
    await run.cancel();
    expect([(await finish(run)).errorCode, phases()]).toEqual(['cancelled', ['cancelled']]);
  });

  it('resubmits after a failure of the infrastructure, as a new job once the first has ended', async () => {
    let jobs = 0;
    const crash = (_, report) =>
      Object.assign(report, { outcomes: [{ kind: 'crashed', message: 'Executor lost', infrastructure: true }] });
    const { run, service, phases } = await scene(kind, {
      work: (job) => (++jobs === 1 ? fail('No capacity') : fakeWork(job, { change: jobs === 2 ? crash : undefined })),
    });
    const { status, output, runId, cost } = await run();
    expect([status, phases(), service.mostAtOnce]).toEqual(['published', ['failed', 'succeeded', 'succeeded'], 1]);
    expect([output.includes(`${runId}/3/`), Object.values(cost.billed)[0]]).toEqual([true, kind === 'glue' ? 3 : 6]);
    if (kind === 'glue') saveHistory('resubmitted', await historyOf(runId));
  });

  it("gives up at the limit with the service's reason, and without its secrets", async () => {
    const { run, phases } = await scene(
      kind,
      { work: () => fail('No capacity, see https://host/?X-Amz-Signature=s3cr3t') },
      { resubmits: 1 },
    );
    const summary = await run();
    expect([summary.errorCode, phases()]).toEqual(['infrastructure', ['failed', 'failed']]);
    expect(summary.error).toContain('says FAILED: No capacity');
    const kept = [summary, await historyOf(summary.runId), await store.read(summary.runId, 'record'), logs];
    expect(JSON.stringify(kept)).not.toMatch(/s3cr3t|dummy-secret-key/);
  });

  it("prefers the job's own report, and does not resubmit for bad data", async () => {
    const change = (_, report) =>
      Object.assign(report, { outcomes: [{ kind: 'crashed', message: 'Bad pattern', infrastructure: false }] });
    const { run, phases } = await scene(kind, {
      work: (job) => fakeWork(job, { change }).then(() => fail('Exit code 1')),
    });
    expect([await run(), phases()]).toMatchObject([
      { errorCode: 'job', error: 'The Spark job failed: Bad pattern' },
      ['failed'],
    ]);
  });

  it.each(['cancelled', 'timedOut'])(
    'neither publishes nor resubmits a job that was %s from outside',
    async (phase) => {
      const { run, phases } = await scene(kind, { work: (job) => fakeWork(job).then(() => phase) });
      expect([(await run()).errorCode, phases()]).toEqual(['job', [phase]]);
    },
  );

  it.each([
    ['missing', () => {}, /left no report/],
    ['short', (job) => fakeWork(job, { change: ({ output }) => output.files.push('part-1.parquet') }), /lacks part-1/],
  ])('fails when the service reports success and the output is %s', async (_, work, message) => {
    const { run, request } = await scene(kind, { work });
    expect(await run()).toMatchObject({ errorCode: 'verification', error: expect.stringMatching(message) });
    expect(await readPointer(request.output, request.date)).toBeUndefined();
  });

  it('pays once for a job that ran out of memory, and names what to raise', async () => {
    const { run, phases } = await scene(kind, { work: () => fail('Container killed on request. Exit code is 137') });
    const { error } = await run();
    expect([phases(), error]).toEqual([
      ['failed'],
      expect.stringMatching(kind === 'glue' ? /workerType/ : /driver\.memory/),
    ]);
  });

  it('stops the job of a run that is terminated, and records who did it', async () => {
    const { start, phases } = await scene(kind, { work: forever });
    const { runId } = await start();
    await until(() => phases().length > 0);
    await (await ready.opened).workflow.getHandle(runId).terminate('Wrong night');
    await until(() => store.read(runId, 'record'));
    expect([await readRun(runId, { store: store.root }), phases()]).toMatchObject([
      { errorCode: 'abandoned', error: expect.stringMatching(/terminated by .+: Wrong night/), cost: {} },
      ['cancelled'],
    ]);
  });

  it('keeps to its one job when it is reset to before the submission', async () => {
    const release = gate();
    const work = (job) => release.passed.then(() => fakeWork(job));
    const { start, phases } = await scene(kind, { work, forgetsTokens: true, maxConcurrentRuns: 2 });
    const run = await start();
    const client = await ready.opened;
    await until(async () => (await run.status()).step === 'wait');
    await resetTo(client, run.runId, ([first]) => first);
    await until(async () => (await run.status()).step === 'wait');
    await sweepTerminated(
      { store, runners: runnersFor(store), client, taskQueue: 'rulewright', onClosed() {}, onError() {} },
      new Date(0),
    );
    release.open();
    await until(() => store.read(run.runId, 'record'));
    expect([(await readRun(run.runId, { store: store.root })).status, phases()]).toEqual(['published', ['succeeded']]);
  });

  it('takes a rerun for a new job, not for a retry of the last', async () => {
    const { run, phases } = await scene(kind);
    expect([(await run()).status, (await run()).status, phases()]).toEqual([
      'published',
      'published',
      ['succeeded', 'succeeded'],
    ]);
  });
});

describe.concurrent('emr-serverless', () => {
  it('gets its job back by the token when the listing lags', async () => {
    const { run, spoil, phases } = await scene('emr-serverless', { listingLagMs: 600_000 });
    spoil('StartJobRun', 'lost', 2);
    expect([(await run()).status, phases()]).toEqual(['published', ['succeeded']]);
  });

  it("shows the end of the driver's log, or does without", async () => {
    const work = async ({ id, request }) => {
      const { logUri } = request.configurationOverrides.monitoringConfiguration.s3MonitoringConfiguration;
      await anywhere.write(
        `${logUri}/applications/${name}/jobs/${id}/SPARK_DRIVER/stderr.gz`,
        gzipSync('Starting\nNo space left\n\tat a.B(B.java)'),
      );
      return fail('Exit code 1');
    };
    const { run, name } = await scene('emr-serverless', { work }, { resubmits: 0 });
    expect((await run()).error).toMatch(
      /Exit code 1\n.*stderr\.gz ends:\n {2}Starting\n {2}No space left\nSee job run/,
    );
    aws.spoil(`GET .*${name}/.*stderr`, 'denied');
    expect((await run()).error).toMatch(/Exit code 1\nIts log could not be read/);
  });

  it('passes on settings, tags and raw options, but keeps its own token and script', async () => {
    const raw = {
      clientToken: 'fixed',
      retryPolicy: { maxAttempts: 1 },
      jobDriver: { sparkSubmit: { entryPoint: 'x', sparkSubmitParameters: '--jars a' } },
    };
    const sparkConf = { 'spark.executor.cores': 4, 'spark.driver.extraJavaOptions': '-Da=b c' };
    const { run, service } = await scene(
      'emr-serverless',
      {},
      { sparkConf, tags: { team: 'pricing' }, raw, prices: { vcpuHour: 1, memoryGbHour: 0 } },
    );
    const { runId, cost } = await run();
    expect(cost.estimatedDollars).toBe(2);
    expect(service.jobs[0].request).toMatchObject({
      clientToken: `${runId}-1`,
      tags: { team: 'pricing' },
      retryPolicy: { maxAttempts: 1 },
      jobDriver: {
        sparkSubmit: {
          entryPoint: expect.stringMatching(/objects\/[\da-f]{64}\.py$/),
          sparkSubmitParameters: '--jars a',
        },
      },
      configurationOverrides: {
        applicationConfiguration: [
          { properties: { 'spark.executor.cores': '4', 'spark.driver.extraJavaOptions': '-Xss64m -Da=b c' } },
        ],
      },
    });
  });

  it('keeps the history short over the 1,440 polls of a twelve-hour job', async () => {
    const work = (job) => until(() => polls.times === 0).then(() => fakeWork(job));
    const { run, spoil } = await scene('emr-serverless', { work }, { pollSeconds: 0.001 });
    const polls = spoil('GetJobRun', () => {}, 1440);
    const { status, runId } = await run();
    expect([status, (await historyOf(runId)).events.length < 200]).toEqual(['published', true]);
  });
});

describe.concurrent('glue', () => {
  it('refuses a job that retries by itself', async () => {
    const { run, phases } = await scene('glue', { maxRetries: 1 });
    expect([(await run()).error, phases()]).toEqual([expect.stringContaining('MaxRetries to 0'), []]);
  });

  it.each([
    [{ workers: 7 }, { WorkerType: 'G.1X', NumberOfWorkers: 7 }],
    [{ workerType: 'G.2X' }, { WorkerType: 'G.2X', NumberOfWorkers: 2 }],
  ])("takes what %j leaves out from the job's definition, or says that it cannot", async (given, sent) => {
    const { run, service, spoil } = await scene('glue', {}, given);
    expect([(await run()).status, service.jobs[0].request]).toMatchObject(['published', sent]);
    spoil('GetJob', 'denied');
    expect((await run()).error).toMatch(/takes workerType and workers together/);
  });

  it("gives its JVMs large stacks and their memory, on top of the job's own --conf", async () => {
    const defaultArguments = { '--conf': 'spark.a=b=c --conf spark.driver.extraJavaOptions=-Dx=1 -Dy=2' };
    const sparkConf = { 'spark.driver.memory': '9g', 'spark.sql.shuffle.partitions': 2 };
    const { run, service } = await scene('glue', { defaultArguments }, { sparkConf });
    await run();
    expect(service.jobs[0].request.Arguments['--conf'].split(' --conf ')).toEqual([
      'spark.a=b=c',
      'spark.driver.extraJavaOptions=-Xss64m -Dx=1 -Dy=2',
      'spark.driver.memory=9g',
      'spark.executor.extraJavaOptions=-Xss64m',
    ]);
  });

  it('waits out the concurrency limit', async () => {
    const { run, service, phases } = await scene(
      'glue',
      { work: (job) => fakeWork(job, { ms: 1500 }) },
      { workerType: 'G.2X', workers: 5 },
    );
    const runs = await Promise.all([run(), run()]);
    expect([runs.map(({ status }) => status), phases(), service.mostAtOnce]).toEqual([
      ['published', 'published'],
      ['succeeded', 'succeeded'],
      1,
    ]);
    expect(runs[0].cost.billed).toEqual({ dpuHours: 5 });
  });

  it('finds, stops and never publishes a duplicate that a lagging listing let through', async () => {
    const work = (job) =>
      service.jobs[0] === job
        ? fakeWork(job).then(() => forever(job))
        : until(() => phases()[0] === 'cancelled').then(() => fakeWork(job));
    const { run, spoil, service, phases } = await scene('glue', { work, maxConcurrentRuns: 2, listingLagMs: 600_000 });
    spoil('StartJobRun', 'lost');
    spoil('GetJobRun', () => Object.assign(service.options, { listingLagMs: 0 }));
    const { status, output } = await run();
    expect([status, phases()]).toEqual(['published', ['cancelled', 'succeeded']]);
    expect(output).toContain(`/${service.jobs[1].request.Arguments['--instance']}/`);
  });
});

it.each(['emr-serverless', 'glue'])('doctor checks %s', async (kind) => {
  const { request, service } = await scene(kind);
  const path = folderWith({ 'runner.json': request.runner });
  const doctor = () =>
    cli(path(), [
      'doctor',
      '--runner-config',
      'runner.json',
      '--input',
      request.input,
      '--output',
      request.output,
      '--json',
    ]);
  expect(await doctor()).toMatchObject({ code: 0 });
  Object.assign(service.options, { release: 'emr-6.15.0', maxRetries: 1 });
  expect((await doctor()).json.checks.filter(({ status }) => status === 'problem')).toMatchObject([
    { name: 'Runner', detail: expect.stringMatching(/emr-7|MaxRetries/) },
  ]);
});

it('ends a run whose copy cannot be updated, says so, and lets it be refreshed later', async () => {
  const { request, name, finish } = await scene('emr-serverless');
  const denial = aws.spoil(`PUT /bucket/${name}/out/ds=`, 'denied', 1000);
  const { runId, status, notUpdated } = await finish(await startRun(await ready.opened, { ...request, copy: true }));
  expect([status, notUpdated]).toEqual(['published', expect.stringMatching(/ds=2026-01-31|part-0/)]);
  expect(notUpdated).toContain(`rulewright refresh ${runId}`);
  denial.mend();
  expect((await cli(folderWith()(), ['refresh', runId, '--store', store.root, '--json'])).json).toMatchObject({
    current: runId,
  });
  expect(await anywhere.names(`${request.output}/ds=2026-01-31`)).toEqual(['_SUCCESS', 'part-0.parquet']);
});

it('says at once that there are no credentials', async () => {
  const { request } = await scene('emr-serverless');
  const flags = ['--rules', request.rules, '--input', request.input, '--output', request.output];
  const none = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
  expect(await cli(folderWith()(), ['run', ...flags], none)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('AWS_PROFILE'),
  });
});
