import { existsSync, writeFileSync } from 'node:fs';
import { Context } from '@temporalio/activity';
import { Client, Connection } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { afterAll, beforeAll, expect, inject, it } from 'vitest';
import { createActivities } from '../../activities/index.js';
import { workflowBundle } from '../../src/api/temporal/bundle.js';
import { installRuntime } from '../../src/api/temporal/workers.js';
import { RulewrightError } from '../../src/errors.js';
import { auditRun, listRuns, readRun, startRun } from '../../src/index.js';
import { anywhere } from '../../src/store/anywhere.js';
import { awsFailure } from '../../src/store/aws/clients.js';
import { readPointer } from '../../src/store/publishing.js';
import { Store } from '../../src/store/store.js';
import { until } from '../support/cli.js';
import { requestIn, TINY_PROJECT, writeFakeResult } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { gate } from '../support/gate.js';
import { saveHistory } from '../support/histories.js';
import { rule } from '../support/rules.js';

const folderWith = temporaryFolders();
let client: Client;
let workerOptions: object;
let close: () => Promise<void>;

beforeAll(async () => {
  installRuntime('ERROR', () => {});
  const { address } = inject('temporal');
  const connection = await Connection.connect({ address });
  const native = await NativeConnection.connect({ address });
  client = new Client({ connection, identity: 'client' });
  workerOptions = {
    connection: native,
    workflowBundle: await workflowBundle(),
    identity: 'worker',
    maxCachedWorkflows: 0,
  };
  close = async () => {
    await Promise.all([connection.close(), native.close()]);
  };
});
afterAll(() => close());

/** A project with its own task queue, and a runner whose job ends when `job.status` says so. */
function scene(overrides = {}) {
  const path = folderWith(TINY_PROJECT);
  const job = { status: { state: 'succeeded' }, keys: [], cancels: 0, change: undefined };
  const runner = {
    pollMs: 20,
    async start({ key, task }) {
      job.keys.push(key);
      await overrides.onStart?.(job);
      if (job.status.state !== 'failed') await writeFakeResult(task, job.change);
      return { jobId: key };
    },
    check: async () => overrides.onCheck?.() ?? job.status,
    async cancel() {
      job.cancels++;
      job.status = { state: 'cancelled' };
    },
    describe: () => 'the log',
  };
  const store = path('store');
  const taskQueue = path().split('/').at(-1);
  const activities = createActivities({
    store: new Store(store, { ...anywhere, ...overrides.storage }),
    runners: () => runner,
  });
  return {
    path,
    job,
    store,
    taskQueue,
    start: () => startRun(client, requestIn(path), { taskQueue }),
    serve: async (work, options = {}) =>
      (await Worker.create({ ...workerOptions, ...options, taskQueue, activities })).runUntil(work),
    published: async () => (await readPointer(path('out'), '2026-01-31'))?.runId,
  };
}

const historyOf = (run) => client.workflow.getHandle(run.runId).fetchHistory();
const scheduled = async (run) =>
  (await historyOf(run)).events.filter((event) => event.activityTaskScheduledEventAttributes);
const stepsOf = async (run) =>
  (await scheduled(run))
    .map((event) => event.activityTaskScheduledEventAttributes.activityType.name.replace('rulewright', ''))
    .join(' ');
const reaches = (run, step) => until(async () => (await run.status()).step === step);

it('publishes through separate, labelled activities, and carries no rule in its history', async () => {
  const { start, serve, store, published } = scene();
  const run = await start();
  await serve(async () => {
    expect(await run.result()).toMatchObject({
      runId: run.runId,
      status: 'published',
      rows: { input: 3, output: 3, rejected: 0 },
    });
    expect(await run.status()).toEqual({
      runId: run.runId,
      state: 'published',
      step: 'record',
      jobId: `${run.runId}-1`,
    });
  });
  expect(await published()).toBe(run.runId);
  expect(await stepsOf(run)).toBe('Open Validate Submit Wait Verify Publish Record');
  expect((await scheduled(run)).filter((event) => !event.userMetadata?.summary)).toEqual([]);
  const payloads = JSON.stringify(await historyOf(run), (key, value) =>
    key === 'data' ? Buffer.from(value.data ?? value, 'base64').toString() : value,
  );
  expect([payloads.includes('rules.json'), payloads.includes('n > 1')]).toEqual([true, false]);
  expect((await readRun(run.runId, { store })).rules).toEqual([
    { name: 'A', fired: 2 },
    { name: 'B', fired: 1 },
  ]);
  saveHistory('published', await historyOf(run));
});

it('fails on bad rules at once, starts no job, and records the problems', async () => {
  const { start, serve, store, path, job } = scene();
  writeFileSync(path('rules.json'), JSON.stringify({ rules: [rule('A', 'm > 1', {})] }));
  const run = await start();
  await expect(serve(() => run.result())).rejects.toMatchObject({
    code: 'rules',
    message: expect.stringContaining('Unknown column m'),
  });
  const attempts = (await historyOf(run)).events.flatMap(
    (event) => event.activityTaskStartedEventAttributes?.attempt ?? [],
  );
  expect([await stepsOf(run), attempts, job.keys]).toEqual(['Open Validate Record', [1, 1, 1], []]);
  expect(await readRun(run.runId, { store })).toMatchObject({
    status: 'failed',
    output: null,
    problems: [{ rule: 'A' }],
  });
  saveHistory('invalid-rules', await historyOf(run));
});

it.each([
  ['job-failed', { status: { state: 'failed', reason: 'Out of memory.' } }, 'infrastructure', /Out of memory/],
  ['unverified', { change: ({ counted }) => counted.input++ }, 'verification', /read 4 rows/],
  ['check-failed', { change: ({ output }) => output.checks[0].failed++ }, 'check', /C fails on 1 row/],
])('keeps the earlier result when a rerun ends as %s', async (name, fault, code, message) => {
  const { start, serve, store, job, published } = scene();
  await serve(async () => {
    const first = await start();
    await first.result();
    Object.assign(job, fault);
    const second = await start();
    await expect(second.result()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect([await published(), job.keys.length]).toEqual([first.runId, 2]);
    expect(await listRuns({ store })).toMatchObject([
      { runId: second.runId, status: 'failed' },
      { runId: first.runId, status: 'published' },
    ]);
    saveHistory(name, await historyOf(second));
  });
});

it('makes another attempt when a record beyond the sample changes a type, with the rules that it pinned', async () => {
  const unreadable = [{ file: null, message: 'The value of n cannot be read as bigint', text: '1.5' }];
  const { start, serve, store, path, job } = scene({
    onStart({ keys }) {
      writeFileSync(path('rules.json'), 'edited meanwhile');
      job.change = (result) => {
        if (keys.length === 1) result.rejected = { ...result.output, reasons: [], samples: [], unreadable };
      };
    },
  });
  const run = await start();
  await serve(() => run.result());
  expect(await stepsOf(run)).toBe('Open Validate Submit Wait Verify Submit Wait Verify Publish Record');
  expect((await new Store(store).requireRecord(run.runId)).pinned.input).toMatchObject({
    columns: [{ name: 'n', type: 'double' }],
    revisedAfter: [1],
  });
  saveHistory('second-attempt', await historyOf(run));
});

it('retries a submission under the same key, and outlasts an error while polling', async () => {
  let checks = 0;
  const { start, serve, job } = scene({
    onStart: ({ keys }) => keys.length === 1 && Promise.reject(new Error('The reply was lost')),
    onCheck: () => (++checks === 1 ? Promise.reject(new Error('Throttled')) : undefined),
  });
  const run = await start();
  await serve(() => run.result());
  expect(job).toMatchObject({ keys: [`${run.runId}-1`, `${run.runId}-1`], cancels: 0 });
});

it('leaves the job alone when a worker stops, and the next worker finishes the run', async () => {
  const { start, serve, job, store } = scene();
  job.status = { state: 'running' };
  const run = await start();
  await serve(() => reaches(run, 'wait'));
  expect(await listRuns({ store })).toMatchObject([{ status: 'running' }]);
  job.status = { state: 'succeeded' };
  await serve(() => run.result());
  expect(job).toMatchObject({ keys: { length: 1 }, cancels: 0 });
});

it.each(['submit', 'wait'])('stops the job when it is cancelled during %s', async (step) => {
  let release: (value?: unknown) => void;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const { start, serve, job, store, path } = scene({ onStart: () => step === 'submit' && released });
  job.status = { state: 'running' };
  const run = await start();
  await serve(async () => {
    await reaches(run, step);
    await run.cancel();
    release();
    await expect(run.result()).rejects.toMatchObject({ code: 'cancelled' });
  });
  expect([job.cancels, existsSync(path('out/_published'))]).toEqual([1, false]);
  expect((await client.workflow.getHandle(run.runId).describe()).status.name).toBe('CANCELLED');
  expect(await readRun(run.runId, { store })).toMatchObject({ status: 'failed', errorCode: 'cancelled' });
  saveHistory(`cancelled-during-${step}`, await historyOf(run));
});

it('gives a workflow that reuses an id a run of its own, and explains a mistyped request', async () => {
  const { start, serve, path, taskQueue, published } = scene();
  await serve(async () => {
    const first = await start();
    await first.result();
    const again = (request) =>
      client.workflow.execute('rulewrightRun', { workflowId: first.runId, taskQueue, args: [request] });
    const { runId } = await again(requestIn(path));
    expect([runId === first.runId, await published()]).toEqual([false, runId]);
    await expect(again({ rule: 'r' })).rejects.toMatchObject({
      cause: { type: 'usage', message: expect.stringContaining('did you mean rules?') },
    });
  });
});

it('holds no activity slot while its job runs', async () => {
  const { start, serve, job } = scene();
  job.status = { state: 'running' };
  const runs = [await start(), await start(), await start(), await start()];
  const allSubmitted = async () => {
    await until(() => job.keys.length === runs.length);
    job.status = { state: 'succeeded' };
    return Promise.all(runs.map((run) => run.result()));
  };
  expect(await serve(allSubmitted, { maxConcurrentActivityTaskExecutions: 2 })).toHaveLength(4);
});

it('outlasts a lapse of credentials at verification, and a denial of its record', async () => {
  const noCredentials = Object.assign(new Error('Could not load credentials'), { name: 'CredentialsProviderError' });
  const failures = new Map([
    ['report.json', awsFailure(noCredentials, 'read', '')],
    ['record.json', new RulewrightError('setup', 'Access denied.')],
  ]);
  const failingOnce =
    (method) =>
    async (uri, ...rest) => {
      const name = uri.split('/').at(-1);
      const failure = failures.get(name);
      if (failures.delete(name)) throw failure;
      return anywhere[method](uri, ...rest);
    };
  const read = (uri) => (uri.endsWith('report.json') ? failingOnce('read') : anywhere.read)(uri);
  const { start, serve, store } = scene({ storage: { read, create: failingOnce('create') } });
  const run = await start();
  await serve(() => run.result());
  expect([(await readRun(run.runId, { store })).status, failures.size]).toEqual(['published', 0]);
});

it('lets an attempt that Temporal has given up write nothing more', async () => {
  const frozen = gate();
  const thawed = gate();
  let stale: Promise<string>;
  const read = async (uri) => {
    if (!uri.endsWith('report.json') || stale) return anywhere.read(uri);
    frozen.open(Context.current().info.taskToken);
    stale = thawed.passed
      .then(() => anywhere.write(path('stale'), ''))
      .then(
        () => 'written',
        () => 'refused',
      );
    await stale;
    throw new RulewrightError('verification', 'A verdict that comes too late');
  };
  const { start, serve, store, path } = scene({ storage: { read } });
  const run = await start();
  await serve(async () => {
    // To the server, this is as if the attempt had timed out. Its worker knows nothing of it.
    await client.activity.fail(await frozen.passed, new Error('No heartbeat'));
    await run.result();
    thawed.open();
    expect(await stale).toBe('refused');
  });
  expect((await auditRun(run.runId, { store, output: path('a.html') })).intact).toBe(true);
});

it('compiles very many rules without holding up the main thread', async () => {
  const { start, serve, path, job } = scene({
    storage: {
      create: (uri, content) => (uri.endsWith('pinned.json') ? expect.unreachable() : anywhere.create(uri, content)),
    },
  });
  const idle = Array.from({ length: 5000 }, (_, at) => rule(`Idle${at}`, `n = ${-at}`, { n: '1' }));
  const { rules, checks } = TINY_PROJECT['rules.json'];
  writeFileSync(path('rules.json'), JSON.stringify({ rules: [...rules, ...idle], checks }));
  await serve(async () => {
    expect((await (await start()).result()).rows.output).toBe(3);
    writeFileSync(path('rules.json'), JSON.stringify({ rules: [rule('A', 'm > 1', {}), ...idle] }));
    await expect((await start()).result()).rejects.toMatchObject({
      code: 'rules',
      message: expect.stringContaining('Unknown column m'),
    });
  });
  expect(job.keys).toHaveLength(1);
});

it('remembers from one attempt to the next since when a step has been failing', async () => {
  const since = [];
  const onCheck = () => {
    since.push(Context.current().info.heartbeatDetails?.failingSince);
    return since.length < 4 ? Promise.reject(new Error('Denied')) : undefined;
  };
  const { start, serve } = scene({ onCheck });
  await serve(async () => (await start()).result());
  expect(since).toEqual([undefined, expect.any(Number), since[1], since[1]]);
});
