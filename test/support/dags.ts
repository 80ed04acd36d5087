import { once } from 'node:events';
import { createServer } from 'node:http';
import { Client, Connection } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { afterAll, beforeAll, expect, inject, onTestFinished } from 'vitest';
import { createActivities } from '../../activities/index.js';
import { sweepTerminated } from '../../activities/terminated.js';
import { deployProject } from '../../src/api/deploy.js';
import { ask, replyTo } from '../../src/api/temporal/dag-client.js';
import { installRuntime } from '../../src/api/temporal/workers.js';
import { checkConfig } from '../../src/dags/config/check.js';
import { schedulerId } from '../../src/dags/messages.js';
import { DagStore } from '../../src/dags/scheduler/dag-store.js';
import { readDagRun, signalDataset } from '../../src/index.js';
import { Store } from '../../src/store/store.js';
import { until } from './cli.js';
import { TINY_PROJECT, writeFakeResult } from './fake-job.js';
import { temporaryFolders } from './files.js';

export const DATE = '2026-01-31';

/** A task that calls the test's activity `does`, with its own name first. */
export const doing = (name, rest = {}) => ({
  [name]: { kind: 'activity', activity: 'does', args: [name, '{{ ds }}'], ...rest },
});
export const pricing = (rest = {}) => ({
  kind: 'apply-rules',
  rules: 'rules.json',
  input: 'input.csv',
  output: 'out',
  ...rest,
});
export const statesOf = (run) => Object.fromEntries(run.tasks.map(({ name, state }) => [name, state]));

async function sharedServer() {
  const { address, uiUrl } = inject('temporal');
  const connection = await Connection.connect({ address });
  const native = await NativeConnection.connect({ address });
  const close = () => Promise.all([connection.close(), native.close()]);
  return { client: new Client({ connection, identity: 'client' }), namespace: 'default', uiUrl, native, close };
}

/**
 * Call at the top of a test file. The function that it gives deploys DAGs in a project of their own, and serves them
 * with real workflows and activities, but a runner that only imitates the job.
 */
export function dagProjects(startServer = sharedServer) {
  const folderWith = temporaryFolders();
  const workflowBundle = { codePath: inject('temporal').bundlePath };
  let server: Awaited<ReturnType<typeof sharedServer>>;
  beforeAll(async () => {
    installRuntime('ERROR', () => {});
    server = await startServer();
  });
  afterAll(() => server.close());

  return async (dags, { does = () => {}, files = {}, config = {}, worker: workerOptions = {} } = {}) => {
    const path = folderWith({ ...TINY_PROJECT, ...files });
    const store = new DagStore(new Store(path('store')));
    const taskQueue = path().split('/').at(-1);
    const { client } = server;
    const calls = [];
    const job = { status: { state: 'succeeded' }, started: 0, cancels: 0, machines: [] };
    const runner = {
      pollMs: 20,
      async start({ key, task }) {
        job.started++;
        if (job.status.state !== 'failed' && !key.endsWith('-spark')) await writeFakeResult(task);
        return { jobId: key, machine: job.machines.shift() };
      },
      find: async (key) => ({ jobId: key }),
      check: async () => job.status,
      cancel: async () => void job.cancels++,
      describe: () => 'the log',
    };
    const activities = {
      ...createActivities({ store: store.store, runners: () => runner }),
      async does(...args) {
        calls.push(args);
        return does(...args);
      },
    };

    const deploy = async (wanted, options = {}) => {
      const { findings, config: project } = checkConfig({ taskQueue, ...config, dags: [wanted].flat() }, path());
      if (!project) throw new Error(JSON.stringify(findings));
      if (server.uiUrl) return deployProject(server, store, project, options);
      return store.writeDeployment({ formatVersion: 1, id: taskQueue, searchAttributes: false, ...project });
    };
    await deploy(dags);

    let serving: { worker: Worker; ended: Promise<void> } | undefined;
    const serve = async () => {
      const options = {
        connection: server.native,
        taskQueue,
        workflowBundle,
        activities,
        identity: 'worker',
        stickyQueueScheduleToStartTimeout: '1s',
      };
      const worker = await Worker.create({ ...options, ...workerOptions });
      serving = { worker, ended: worker.run() };
    };
    const stop = async () => {
      serving?.worker.shutdown();
      await serving?.ended;
      serving = undefined;
    };
    await serve();
    onTestFinished(stop);

    const dagId = [dags].flat()[0].id;
    const request = async (message) =>
      replyTo(client, taskQueue, await ask(client, taskQueue, message), new AbortController().signal);
    const read = (runId) => readDagRun(runId, { store: path('store') });
    const seen = async (runId, holds) => {
      await until(() => read(runId).then(holds, () => false));
      return read(runId);
    };
    const ended = (runId) => seen(runId, ({ endedAt }) => endedAt);
    const trigger = async (rest = {}) => (await request({ type: 'trigger', dagId, date: DATE, ...rest })).started[0];
    return {
      server,
      client,
      path,
      store,
      taskQueue,
      calls,
      job,
      deploy,
      serve,
      stop,
      request,
      read,
      seen,
      ended,
      trigger,
      /** What a worker with the plugin does every few seconds. */
      sweep() {
        const onError = (error) => expect.unreachable(error.stack);
        const sweeping = { store: store.store, runners: () => runner, client, taskQueue, onClosed() {}, onError };
        return sweepTerminated(sweeping, new Date(0));
      },
      scheduler: () => client.workflow.getHandle(schedulerId(taskQueue)),
      run: async (rest) => ended(await trigger(rest)),
      called: () => calls.map(([name]) => name),
      reaches: (runId, task, state) => seen(runId, (run) => statesOf(run)[task] === state),
      arrive: (dataset, rest = {}) => request({ type: 'arrival', dataset, date: DATE, ...rest }),
      signal: (arrival) => signalDataset(client, arrival, { taskQueue }),
      clear: (tasks, rest = {}) => request({ type: 'clear', dagId, date: DATE, tasks, ...rest }),
      handleOf: async (runId) => client.workflow.getHandle((await read(runId)).workflowId),
    };
  };
}

/** A loopback server that keeps what it is sent. `answer` gives each response's status. */
export async function listener(answer = () => 200, content = '{"ok":true}') {
  const received = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    received.push({ url: request.url, headers: request.headers, body: text && JSON.parse(text) });
    response.writeHead(answer(received.length), { location: '/elsewhere' }).end(content);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, received };
}
