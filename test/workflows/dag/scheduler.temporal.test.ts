import { expect, it } from 'vitest';
import { RunQueue } from '../../../src/dags/scheduler/queue.js';
import { listRuns, s3EventHandler, startRun, triggerDag } from '../../../src/index.js';
import { until } from '../../support/cli.js';
import { DATE, dagProjects, doing, pricing, statesOf } from '../../support/dags.js';
import { requestIn } from '../../support/fake-job.js';
import { gate } from '../../support/gate.js';
import { saveHistory } from '../../support/histories.js';

const project = dagProjects();
const waiting = (dataset, rest = {}) => ({ [dataset]: { kind: 'wait-for-data', dataset, ...rest } });
const day = (number) => `2026-01-0${number}`;

it('runs a date once when all its datasets have arrived, in any order and however often', async () => {
  const { arrive, ended, path, client, taskQueue } = await project({
    id: 'both',
    trigger: { datasets: ['fares', 'rates'] },
    tasks: { price: pricing() },
  });
  expect(await arrive('rates')).toMatchObject({ started: [], skipped: [{ reason: 'it still waits for fares' }] });
  expect(await arrive('fares', { date: day(1) })).toMatchObject({ started: [] });
  const replies = await Promise.all([arrive('fares'), arrive('fares'), arrive('rates'), arrive('fares')]);
  expect(replies.flatMap(({ started }) => started)).toEqual([`both/${DATE}/1`]);
  await ended(`both/${DATE}/1`);
  expect(await arrive('fares')).toMatchObject({ duplicate: true, started: [] });
  expect(await arrive('fares', { version: 'v2' })).toMatchObject({
    duplicate: false,
    started: [],
    skipped: [{ reason: 'it has run already' }],
  });
  expect(await listRuns({ store: path('store') })).toMatchObject([{ date: DATE, status: 'published' }]);
  saveHistory('scheduler', await client.workflow.getHandle(`rulewright-scheduler/${taskQueue}`).fetchHistory());
});

it('reruns for a new version if the DAG says so, once for all that came during a run', async () => {
  const held = gate();
  const { arrive, ended, calls } = await project(
    { id: 'fresh', trigger: { datasets: ['fares'] }, rerunOnNewVersion: true, tasks: doing('a') },
    { does: () => held.passed },
  );
  await arrive('fares', { version: 'v1' });
  await until(() => calls.length === 1);
  for (const version of ['v3', 'v2']) expect((await arrive('fares', { version })).started).toEqual([]);
  held.open();
  expect((await ended(`fresh/${DATE}/2`)).reason).toBe('new-version');
  for (const version of ['v1', undefined]) expect((await arrive('fares', { version })).duplicate).toBe(true);
  expect((await arrive('fares', { version: 'v4' })).started).toEqual([`fresh/${DATE}/3`]);
  await ended(`fresh/${DATE}/3`);
  expect(calls.length).toBe(3);
});

it("wakes a run that waits for another date's data, though its DAG has been redefined meanwhile", async () => {
  const { trigger, reaches, deploy, arrive, ended, called } = await project({
    id: 'pinned',
    tasks: { ...waiting('fares', { date: '{{ ds - 1 }}' }), ...doing('old', { after: 'fares' }) },
  });
  const runId = await trigger();
  await reaches(runId, 'fares', 'waiting');
  await deploy({ id: 'pinned', tasks: doing('new') });
  expect((await arrive('fares')).woken).toEqual([]);
  expect((await arrive('fares', { date: '2026-01-30' })).woken).toEqual([runId]);
  await ended(runId);
  expect(called()).toEqual(['old']);
});

it('goes on from a wait that timed out once all the late data is there', async () => {
  const late = { timeout: '200ms' };
  const { run, arrive, ended, called } = await project({
    id: 'tardy',
    tasks: {
      ...doing('kept'),
      ...waiting('fares', late),
      ...waiting('rates', late),
      ...waiting('extra', { ...late, onTimeout: 'skip' }),
      ...doing('price', { after: ['fares', 'rates'] }),
    },
  });
  expect((await run()).status).toBe('failed');
  expect(await arrive('fares')).toMatchObject({ started: [], skipped: [{ reason: 'it still waits for rates' }] });
  expect(await ended((await arrive('rates')).started[0])).toMatchObject({ status: 'success', reason: 'late-data' });
  expect([(await arrive('extra')).started, called()]).toEqual([[], ['kept', 'price']]);
});

it('does not time out on data that came in time while no worker was up', async () => {
  const { trigger, reaches, stop, serve, signal, ended, handleOf } = await project({
    id: 'outage',
    tasks: waiting('fares', { timeout: '3s', onTimeout: 'skip' }),
  });
  const runId = await trigger();
  await reaches(runId, 'fares', 'waiting');
  await stop();
  await signal({ dataset: 'fares', date: DATE });
  const handle = await handleOf(runId);
  await until(async () => (await handle.fetchHistory()).events.some((event) => event.timerFiredEventAttributes));
  await serve();
  expect(statesOf(await ended(runId))).toEqual({ fares: 'success' });
});

it('chains DAGs through what they publish, starting from an S3 event', async () => {
  const { client, taskQueue, ended, called } = await project(
    [
      { id: 'first', trigger: { datasets: ['fares'] }, tasks: { price: pricing({ publishes: 'priced' }) } },
      { id: 'second', trigger: { datasets: ['priced'] }, tasks: doing('report') },
    ],
    { config: { datasets: { fares: { key: 's3://bucket/fares/ds={{ ds }}/_SUCCESS' } } } },
  );
  const created = (key) => ({
    body: JSON.stringify({
      Records: [
        { eventName: 'ObjectCreated:Put', s3: { bucket: { name: 'bucket' }, object: { key, sequencer: '0A' } } },
      ],
    }),
  });
  const Records = [
    { body: 'not from S3' },
    created(`fares/ds%3D${day(1)}/part-0.csv`),
    created(`fares/ds%3D${DATE}/_SUCCESS`),
  ];
  await expect(s3EventHandler(client, { taskQueue })({ Records })).rejects.toThrow(
    /1 message in this event did not come from S3/,
  );
  expect([(await ended(`second/${DATE}/1`)).reason, called()]).toEqual(['data', ['report']]);
});

it('queues runs beyond the cap, refuses a second for an open date, and outlives a terminated one', async () => {
  const { trigger, reaches, read, handleOf, ended, client, taskQueue } = await project({
    id: 'single',
    max_active_runs: 1,
    tasks: { ask: { kind: 'approval' } },
  });
  const first = await trigger({ date: day(1) });
  const { runId: second } = await triggerDag(client, { dagId: 'single', date: day(2) }, { taskQueue });
  await reaches(first, 'ask', 'waiting');
  expect((await read(second)).status).toBe('queued');
  await expect(trigger({ date: day(1) })).rejects.toThrow(`${first} is still open`);

  await (await handleOf(first)).terminate();
  await client.workflow
    .getHandle(`rulewright-scheduler/${taskQueue}`)
    .signal('rulewrightPost', [null, { type: 'arrival', dataset: '../x' }, { type: 'review', dagId: 'single' }]);
  expect(await ended(first)).toMatchObject({ status: 'failed', error: expect.stringContaining('terminated') });
  await reaches(second, 'ask', 'waiting');
});

it('backfills the dates on the schedule within its limit, skipping the published unless forced', async () => {
  let running = 0;
  let most = 0;
  const does = async () => {
    most = Math.max(most, ++running);
    await until(() => most >= 2);
    running--;
  };
  const { request, ended, client, path, taskQueue, store } = await project(
    {
      id: 'past',
      schedule: '0 2 * jan mon-fri',
      tasks: { ...waiting('fares'), ...doing('a', { after: 'fares' }), price: pricing({ after: 'a' }) },
    },
    { does },
  );
  await (await startRun(client, requestIn(path, { date: day(5) }), { taskQueue })).result();
  const backfill = (rest) =>
    request({ type: 'backfill', dagId: 'past', from: day(1), to: day(7), parallel: 2, dataReady: true, ...rest });
  const { started, skipped } = await backfill();
  expect((await new RunQueue(store, 'past').list('active')).length).toBeLessThanOrEqual(2);
  expect(started).toEqual([1, 2, 6, 7].map((number) => `past/${day(number)}/1`));
  expect(skipped.map(({ reason }) => reason)).toEqual([
    'it is not on the schedule',
    'it is not on the schedule',
    'it is published already',
  ]);
  for (const runId of started) expect((await ended(runId)).status).toBe('success');
  expect([most, (await backfill()).started]).toEqual([2, []]);
  const forced = await backfill({ from: day(5), to: day(6), force: true });
  expect(forced.started).toEqual([`past/${day(5)}/1`, `past/${day(6)}/2`]);
  await Promise.all(forced.started.map(ended));
});

it.each([1, 3])('holds a task until the previous date has done it, with room for %i runs', async (cap) => {
  let isBroken = true;
  const { request, ended, seen, clear, calls, handleOf } = await project(
    { id: `ledger${cap}`, maxActiveRuns: cap, tasks: doing('add', { depends_on_past: true }) },
    { does: (_, date) => date === day(2) && isBroken && Promise.reject(new Error('Broken')) },
  );
  const { started } = await request({
    type: 'backfill',
    dagId: `ledger${cap}`,
    from: day(1),
    to: day(4),
    parallel: cap,
  });
  expect((await ended(started[1])).status).toBe('failed');
  await seen(started[2], ({ tasks }) => tasks[0].waitsFor === 'past');
  isBroken = false;
  await clear(['add'], { date: day(2), mark: cap === 1 ? undefined : 'success' });
  await ended(started[3]);
  expect(calls.map(([, date]) => date)).toEqual((cap === 1 ? [1, 2, 2, 3, 4] : [1, 2, 3, 4]).map(day));
  saveHistory('dag-past', await (await handleOf(started[2])).fetchHistory());
});

it('holds the runs that data starts while it is paused', async () => {
  const { store, arrive, read, request, ended, run } = await project({
    id: 'paused',
    trigger: { datasets: ['fares'] },
    tasks: doing('a'),
  });
  await store.setPaused('paused', true);
  const [runId] = (await arrive('fares')).started;
  expect([(await run({ date: day(1) })).status, (await read(runId)).status]).toEqual(['success', 'queued']);
  await store.setPaused('paused', false);
  await request({ type: 'review', dagId: 'paused' });
  expect((await ended(runId)).status).toBe('success');
});
