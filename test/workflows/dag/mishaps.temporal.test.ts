import { expect, it, vi } from 'vitest';
import { cancelDagRuns, setPaused } from '../../../src/api/dag-control.js';
import { listDags } from '../../../src/api/dags.js';
import { Arrivals } from '../../../src/dags/scheduler/arrivals.js';
import { listRuns, readRun, startReplay } from '../../../src/index.js';
import { replaysOf } from '../../../src/runs/audit/replay.js';
import { until } from '../../support/cli.js';
import { DATE, dagProjects, doing, listener, pricing, statesOf } from '../../support/dags.js';
import { saveHistory } from '../../support/histories.js';
import { resetTo } from '../../support/reset.js';

const project = dagProjects();
const ask = { kind: 'approval' };

it('ignores notices that make no sense', async () => {
  const { trigger, reaches, handleOf, arrive, ended } = await project({
    id: 'deaf',
    tasks: { fares: { kind: 'wait-for-data', dataset: 'fares' } },
  });
  const runId = await trigger();
  await reaches(runId, 'fares', 'waiting');
  const handle = await handleOf(runId);
  for (const args of [[], [null], ['turn'], [{ type: 'arrival', task: 'fares' }], [{ type: 'held' }]]) {
    await handle.signal('rulewrightNotice', ...args);
  }
  await arrive('fares');
  expect((await ended(runId)).status).toBe('success');
  await handle.result();
  saveHistory('dag-bad-notices', await handle.fetchHistory());
});

it('fails a clear that a jammed run never answers, and goes on with the other DAGs', async () => {
  const { trigger, reaches, handleOf, client, clear, request, ended } = await project([
    { id: 'jammed', tasks: { ask } },
    { id: 'other', tasks: doing('a') },
  ]);
  const runId = await trigger();
  await reaches(runId, 'ask', 'waiting');
  const handle = await handleOf(runId);
  // No worker can decode this, so every workflow task from now on fails.
  await client.workflowService.signalWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId: handle.workflowId },
    signalName: 'rulewrightNotice',
    input: { payloads: [{ metadata: { encoding: Buffer.from('binary/unknown') }, data: Buffer.from('?') }] },
  });
  await until(async () => (await handle.describe()).raw.pendingWorkflowTask?.attempt > 1);
  await expect(clear(['ask'])).rejects.toThrow(/does not answer.*terminate it/);
  const { started } = await request({ type: 'trigger', dagId: 'other', date: DATE });
  expect((await ended(started[0])).status).toBe('success');
  await handle.terminate();
});

it('fails a copy of a run at once, and leaves the run itself alone', async () => {
  const { trigger, reaches, handleOf, client, taskQueue, read, store } = await project({
    id: 'copied',
    tasks: { ask },
  });
  const runId = await trigger();
  await reaches(runId, 'ask', 'waiting');
  const handle = await handleOf(runId);
  const [{ workflowExecutionStartedEventAttributes: started }] = (await handle.fetchHistory()).events;
  const args = [JSON.parse(Buffer.from(started.input.payloads[0].data).toString())];
  const copy = (workflowId) => client.workflow.execute('rulewrightDag', { workflowId, taskQueue, args });
  const refused = { cause: { message: expect.stringMatching(/is a copy.*rulewright clear copied --date/) } };
  const before = await store.find(runId);
  await expect(copy(`${handle.workflowId}-copy`)).rejects.toMatchObject(refused);
  expect([await store.find(runId), (await read(runId)).status]).toEqual([before, 'running']);
  saveHistory('dag-copy', await client.workflow.getHandle(`${handle.workflowId}-copy`).fetchHistory());

  await resetTo(client, handle.workflowId, ([first]) => first);
  await until(async () => (await handle.fetchHistory()).events.some((event) => event.timerStartedEventAttributes));
  await handle.terminate();
  await expect(copy(handle.workflowId)).rejects.toMatchObject(refused);
});

it('calls the failure hook of a run that is terminated, once, and stops its job', async () => {
  const server = await listener();
  const onFailure = {
    kind: 'webhook',
    url: server.url,
    body: { text: '{{ message }}', first: '{{ tasks.a.output }}' },
  };
  const { trigger, handleOf, job, sweep, seen, client } = await project(
    { id: 'ended', onFailure, tasks: { ...doing('a'), price: pricing({ after: 'a' }) } },
    { does: () => 7 },
  );
  job.status = { state: 'running' };
  const runId = await trigger();
  await seen(runId, (run) => statesOf(run).a === 'success' && job.started > 0);
  const handle = await handleOf(runId);
  await handle.terminate();
  const run = await seen(runId, ({ hooks }) => sweep().then(() => hooks.length > 0));
  expect(run).toMatchObject({ status: 'failed', hooks: [{ event: 'failure', error: null }] });
  await until(() => job.cancels > 0);
  await sweep();
  expect(server.received.map(({ body }) => body)).toEqual([{ text: expect.stringContaining('terminated'), first: 7 }]);
  const notifying = client.workflow.getHandle(`${handle.workflowId}/(terminated)`);
  await notifying.result();
  saveHistory('notify', await notifying.fetchHistory());
});

it('closes a rule run that is terminated before it tries the task again', async () => {
  const { trigger, handleOf, job, client, ended, store } = await project({
    id: 'again',
    tasks: { price: pricing({ retries: 1, retryDelay: '1s' }) },
  });
  job.status = { state: 'running' };
  const runId = await trigger();
  await until(() => job.started === 1);
  const [lost] = await store.store.runIds();
  const handle = await handleOf(runId);
  await client.workflow.getHandle(`${handle.workflowId}/price/1`).terminate();
  await until(() => job.started === 2);
  expect([job.cancels, (await readRun(lost, { store: store.store.root })).errorCode]).toEqual([1, 'abandoned']);
  job.status = { state: 'succeeded' };
  expect((await ended(runId)).status).toBe('success');
  await handle.result();
  saveHistory('dag-child-terminated', await handle.fetchHistory());
});

it('loses no arrival that a terminated scheduler had accepted, and repeats no request that it had handled', async () => {
  const { run, stop, serve, signal, scheduler, sweep, store, called } = await project([
    { id: 'manual', tasks: doing('by-hand') },
    { id: 'data', trigger: { datasets: ['fares'] }, tasks: doing('by-data') },
  ]);
  await run();
  await stop();
  await signal({ dataset: 'fares', date: DATE });
  await scheduler().signal('rulewrightPost', { type: 'arrival', dataset: 'typed', date: DATE });
  await scheduler().terminate();
  await serve();
  await until(async () => (await sweep()) && (await store.latest('data', DATE))?.ending);
  expect(await new Arrivals(store.store, { dataset: 'typed', date: DATE }).revision()).toBe(1);
  expect([called(), await store.storage.names(store.store.uri('scheduler/backlog'))]).toEqual([
    ['by-hand', 'by-data'],
    [],
  ]);
  saveHistory('scheduler-backlog', await scheduler().fetchHistory());
});

it('starts no run twice when the scheduler is reset', async () => {
  const { trigger, reaches, clear, ended, client, scheduler, arrive, store } = await project({
    id: 'twice',
    tasks: { ask },
  });
  for (const _ of [1, 2]) {
    const runId = await trigger();
    await reaches(runId, 'ask', 'waiting');
    await clear(['ask'], { mark: 'success' });
    await ended(runId);
  }
  await resetTo(client, scheduler().workflowId, ([first]) => first);
  await arrive('anything');
  expect(await store.refsOn('twice', DATE)).toHaveLength(2);
});

it.each([
  ['has the same id as its own', 0],
  ['was a later try', 1],
])('stops a rule run from before a reset that %s, before it starts another', async (_, clears) => {
  const { trigger, clear, handleOf, job, client, ended, path } = await project({
    id: 'reset',
    tasks: { price: pricing({ retries: 1, retryDelay: '1s' }) },
  });
  job.status = { state: 'running' };
  const runId = await trigger();
  await until(() => job.started === 1);
  if (clears) await clear(['price']);
  await until(() => job.started === 1 + clears);

  const handle = await handleOf(runId);
  const { events } = await handle.fetchHistory();
  const { workflowTaskCompletedEventId: startedChild } = events
    .map((event) => event.startChildWorkflowExecutionInitiatedEventAttributes)
    .find(Boolean);
  await resetTo(client, handle.workflowId, (tasks) => tasks.find(({ eventId }) => eventId.equals(startedChild)));
  await until(() => job.started >= 2 + clears);
  expect(job.cancels).toBeGreaterThanOrEqual(1 + clears);

  job.status = { state: 'succeeded' };
  expect((await ended(runId)).status).toBe('success');
  const statuses = (await listRuns({ store: path('store') })).map(({ status }) => status);
  expect(statuses.filter((status) => status !== 'failed')).toEqual(['published']);
  await handle.result();
  saveHistory(`dag-reset-${clears}`, await handle.fetchHistory());
});

it('tells its hook once of a step that keeps failing', async () => {
  const server = await listener();
  const { trigger, handleOf, job, seen, ended } = await project({
    id: 'stuck',
    onFailure: { kind: 'webhook', url: server.url },
    tasks: { price: pricing() },
  });
  job.status = { state: 'running' };
  const runId = await trigger();
  await until(() => job.started === 1);
  const handle = await handleOf(runId);
  for (const _ of [1, 2]) {
    await handle.signal('rulewrightNotice', { type: 'stuck', task: 'price', step: 'rulewrightWait', reason: 'Denied' });
  }
  await seen(runId, ({ tasks }) => tasks[0].detail?.includes('Denied'));
  job.status = { state: 'succeeded' };
  expect([(await ended(runId)).status, server.received]).toMatchObject([
    'success',
    [{ body: { event: 'stuck', task: 'price' } }],
  ]);
  await handle.result();
  saveHistory('dag-stuck', await handle.fetchHistory());
});

it('records who deployed, paused, cleared, cancelled and replayed', async () => {
  vi.stubEnv('RULEWRIGHT_USER', 'deployer');
  const { trigger, reaches, clear, ended, client, taskQueue, store } = await project({
    id: 'who',
    tasks: { price: pricing(), first: ask, second: { ...ask, after: ['first', 'price'] } },
  });
  vi.stubEnv('TEMPORAL_ADDRESS', client.connection.options.address);
  const options = { store: store.store.root, progress() {}, deployedOnly: true };
  const runId = await trigger();
  await reaches(runId, 'first', 'waiting');
  await clear(['first'], { mark: 'success', by: 'clearer' });
  await reaches(runId, 'second', 'waiting');
  await cancelDagRuns('who', { ...options, by: 'canceller' });
  await setPaused('who', true, { ...options, by: 'pauser' });
  await setPaused('who', false, { ...options, by: 'resumer' });
  const { actions, tasks } = await ended(runId);
  const [{ actions: ofDag }] = (await listDags(options)).dags;
  expect([...actions, ...ofDag].map(({ action, by, time }) => [action, by, Date.parse(time) > 0].join(' '))).toEqual([
    'clear clearer true',
    'cancel canceller true',
    'deploy deployer true',
    'pause pauser true',
    'resume resumer true',
  ]);
  expect(tasks.find(({ name }) => name === 'first').detail).toBe('marked as success by clearer');

  const [ruleRun] = await store.store.runIds();
  await store.storage.remove((await store.store.requireRecord(ruleRun)).settings.input);
  await (await startReplay(client, { runId: ruleRun, by: 'auditor' }, { taskQueue })).result();
  expect(await replaysOf(store.store, ruleRun)).toMatchObject([{ by: 'auditor' }]);
  vi.unstubAllEnvs();
});
