import { Client } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { afterAll, beforeAll, expect, inject, it, onTestFinished, vi } from 'vitest';
import { recentPollers } from '../../src/api/temporal/recent-pollers.js';
import { installRuntime } from '../../src/api/temporal/workers.js';
import { checkConfig, deployDags, RulewrightPlugin, readDagRun, signalDataset } from '../../src/index.js';
import { until } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const date = '2026-01-31';
let connection: NativeConnection;
let client: Client;

beforeAll(async () => {
  installRuntime('ERROR', () => {});
  connection = await NativeConnection.connect({ address: inject('temporal').address });
  client = new Client({ connection });
});
afterAll(() => connection.close());

function scene() {
  const path = folderWith();
  const taskQueue = path().split('/').at(-1);
  const create = (store, own = connection) =>
    Worker.create({
      connection: own,
      taskQueue,
      identity: store,
      workflowBundle: { codePath: inject('temporal').bundlePath },
      activities: { notifyShop: async () => 'sent' },
      plugins: [new RulewrightPlugin({ store: path(store) })],
    });
  const serve = async (store) => {
    const worker = await create(store);
    const running = worker.run();
    const stop = () => (worker.getState() === 'RUNNING' && worker.shutdown()) || running;
    onTestFinished(stop);
    for (const type of ['workflow', 'activity'] as const) {
      await until(async () => (await recentPollers(client, taskQueue, type)).some((who) => who.startsWith(store)));
    }
    return stop;
  };
  const deploy = (store, dag = {}, activity = 'notifyShop') =>
    deployDags(
      client,
      { taskQueue, dags: [{ id: taskQueue, tasks: { tell: { kind: 'activity', activity } }, ...dag }] },
      { store: path(store) },
    );
  return { path, taskQueue, create, serve, deploy };
}

it('checks a configuration by itself', () => {
  expect(checkConfig({ dags: [] })).toEqual({ valid: true, problems: [] });
  expect(checkConfig({ dags: [], pool: {} })).toMatchObject({ valid: false, problems: [{ code: 'unknown-key' }] });
});

it("refuses a deploy, and a worker, with another store than the queue's workers have", async () => {
  const { serve, create, deploy, taskQueue } = scene();
  const stop = await serve('right');
  await expect(deploy('wrong', { schedule: '@daily' })).rejects.toThrow(
    /store at \S+right, and this one is \S+wrong.*nothing was deployed/,
  );
  await expect(client.schedule.getHandle(`rulewright-${taskQueue}`).describe()).rejects.toThrow();
  await expect(create('wrong')).rejects.toMatchObject({ code: 'setup', message: expect.stringContaining('one store') });
  // Temporal still lists the first worker.
  await stop();
  await serve('wrong');
});

it('stops the later of two workers that started together with different stores', async () => {
  const { create } = scene();
  const own = await NativeConnection.connect({ address: inject('temporal').address });
  onTestFinished(() => own.close());
  const [first, second] = [await create('a'), await create('b', own)];
  await first.runUntil(async () => {
    await until(async () => (await recentPollers(client, first.options.taskQueue)).length > 0);
    await expect(second.run()).rejects.toThrow(/one store/);
    expect(first.getState()).toBe('RUNNING');
  });
});

it('refuses a worker whose queue was deployed to another store while no worker was up', async () => {
  const { create, serve, deploy, taskQueue } = scene();
  await deploy('deployed', { schedule: '0 0 29 2 *' });
  await until(async () => {
    for await (const { scheduleId } of client.schedule.list()) if (scheduleId.endsWith(taskQueue)) return true;
  });
  await expect(create('other')).rejects.toThrow(/each of its runs would be lost/);
  await serve('deployed');
});

it('refuses an activity that the workers lack, in a task or in a hook', async () => {
  const { serve, deploy } = scene();
  await serve('store');
  const problems = [{ code: 'unknown-activity', suggestion: expect.stringContaining('did you mean notifyShop') }];
  await expect(deploy('store', {}, 'notifyShp')).rejects.toMatchObject({ problems });
  await expect(deploy('store', { onFailure: { kind: 'activity', activity: 'notifyShp' } })).rejects.toMatchObject({
    problems,
  });
  expect(await deploy('store')).toMatchObject({ changes: [{ definition: 'create' }], problems: [] });
});

it('says that it could not check the activities when the workers do not answer', async () => {
  const { serve, deploy } = scene();
  const stop = await serve('store');
  await stop();
  const { problems } = await deploy('store', {}, 'notifyShp');
  expect(problems).toMatchObject([{ severity: 'warning', message: expect.stringContaining('were not checked') }]);
});

it('takes an activity on trust when a worker without the plugin serves the queue too', async () => {
  const { serve, deploy, taskQueue } = scene();
  await serve('store');
  const own = await NativeConnection.connect({ address: inject('temporal').address });
  onTestFinished(() => own.close());
  const plain = await Worker.create({
    connection: own,
    taskQueue,
    identity: 'plain',
    activities: { async other() {} },
  });
  await plain.runUntil(async () => {
    await until(async () => (await recentPollers(client, taskQueue, 'activity')).includes('plain'));
    expect((await deploy('store', {}, 'other')).problems).toEqual([]);
  });
});

it('warns of a dataset that no DAG uses, and keeps its arrival for one that comes later', async () => {
  const { serve, deploy, taskQueue, path } = scene();
  await serve('store');
  await deploy('store', { trigger: { datasets: ['fares'] } });
  const emitted = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const { warning } = await signalDataset(client, { dataset: 'fairs', date }, { taskQueue });
  expect([warning, emitted.mock.calls[0][0]]).toEqual([expect.stringContaining('did you mean fares'), warning]);
  await deploy('store', { trigger: { datasets: ['fares', 'fairs'] } });
  expect(await signalDataset(client, { dataset: 'fares', date }, { taskQueue })).toEqual({ warning: null });
  await until(async () => (await readDagRun(`${taskQueue}/${date}/1`, { store: path('store') })).status === 'success');
});
