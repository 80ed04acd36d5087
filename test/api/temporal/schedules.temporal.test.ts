import { expect, it } from 'vitest';
import { deployProject } from '../../../src/api/deploy.js';
import { DagStore } from '../../../src/dags/scheduler/dag-store.js';
import { Store } from '../../../src/store/store.js';
import { until } from '../../support/cli.js';
import { dagProjects, doing } from '../../support/dags.js';
import { saveHistory } from '../../support/histories.js';

const project = dagProjects();
const nightly = (id, rest = {}) => ({
  id,
  schedule: '0 2 * * *',
  timezone: 'America/New_York',
  tasks: doing('a'),
  ...rest,
});

/** Has the server fire for each of its times in a span, and waits until the scheduler has dealt with them all. */
async function fireBetween({ client, request, store }, dagId, start, end, firings) {
  const schedule = client.schedule.getHandle(`rulewright-${dagId}`);
  await schedule.pause();
  await schedule.backfill({ start: new Date(start), end: new Date(end) });
  await until(async () => {
    const { info } = await schedule.describe();
    return info.numActionsTaken >= firings && info.runningActions.length === 0;
  });
  await request({ type: 'review', dagId });
  const { info } = await schedule.describe();
  expect(info.numActionsTaken).toBe(firings);
  saveHistory(
    'firing',
    await client.workflow.getHandle(info.recentActions[0].action.workflow.workflowId).fetchHistory(),
  );
  const refs = await Promise.all((await store.dates(dagId)).map((date) => store.refsOn(dagId, date)));
  return Promise.all(refs.flat().map(async (ref) => (await store.start(ref)).slot));
}

it.each([
  [
    'spring',
    '0 2 * * *',
    'America/New_York',
    '2026-03-07T00:00Z',
    '2026-03-10T00:00Z',
    3,
    ['2026-03-07T02:00', '2026-03-08T03:00', '2026-03-09T02:00'],
  ],
  [
    'autumn',
    '30 1 * * *',
    'America/New_York',
    '2026-10-31T00:00Z',
    '2026-11-03T00:00Z',
    4,
    ['2026-10-31T01:30', '2026-11-01T01:30', '2026-11-02T01:30'],
  ],
  [
    'berlin',
    '0 2 * * *',
    'Europe/Berlin',
    '2026-10-24T12:00Z',
    '2026-10-26T12:00Z',
    2,
    ['2026-10-25T02:00', '2026-10-26T02:00'],
  ],
  [
    'echo',
    '0 1 * * *',
    'Europe/Berlin',
    '2026-10-24T12:00Z',
    '2026-10-26T12:00Z',
    3,
    ['2026-10-25T01:00', '2026-10-26T01:00'],
  ],
  [
    'twice',
    '0 1,2 * * *',
    'America/New_York',
    '2026-03-08T00:00Z',
    '2026-03-09T00:00Z',
    2,
    ['2026-03-08T01:00', '2026-03-08T03:00'],
  ],
  [
    'midnight',
    '@daily',
    'America/Santiago',
    '2026-09-05T12:00Z',
    '2026-09-07T12:00Z',
    2,
    ['2026-09-06T01:00', '2026-09-07T00:00'],
  ],
  ['evening', '0 23 * * *', 'America/Los_Angeles', '2026-01-01T00:00Z', '2026-01-02T00:00Z', 1, ['2025-12-31T23:00']],
  [
    'either',
    '0 0 1 * mon',
    'UTC',
    '2026-03-29T12:00Z',
    '2026-04-03T00:00Z',
    2,
    ['2026-03-30T00:00', '2026-04-01T00:00'],
  ],
])('runs each night once, under its own date: %s', async (id, schedule, timezone, start, end, firings, slots) => {
  const scene = await project(nightly(id, { schedule, timezone }));
  expect(await fireBetween(scene, id, start, end, firings)).toEqual(slots);
  await until(() => scene.calls.length >= slots.length);
  expect(scene.calls.map(([, date]) => date).sort()).toEqual(slots.map((slot) => slot.slice(0, 10)));
});

it('queues the next night behind a long run, which misses its deadline aloud', async () => {
  const onDeadline = { kind: 'activity', activity: 'does' };
  const scene = await project(
    nightly('long', { maxActiveRuns: 1, deadline: '6h', onDeadline, tasks: { ask: { kind: 'approval' } } }),
  );
  await fireBetween(scene, 'long', '2026-01-01T00:00Z', '2026-01-03T00:00Z', 2);
  await scene.reaches('long/2026-01-01/1', 'ask', 'waiting');
  await until(() => scene.calls.some(([{ date }]) => date === '2026-01-02'));
  expect((await scene.read('long/2026-01-02/1')).status).toBe('queued');
  await (await scene.handleOf('long/2026-01-01/1')).signal('rulewrightDecide', {
    task: 'ask',
    approved: true,
    by: 'tester',
  });
  await scene.reaches('long/2026-01-02/1', 'ask', 'waiting');
});

it('makes the schedules fit the file, and removes a DAG only when asked', async () => {
  const one = nightly('one');
  const two = nightly('two', { timezone: 'UTC', schedule: '*/20 1-5 * 2 *' });
  const { deploy, client, store, server, path } = await project([one, two]);
  const changes = async (...args) => (await deploy(...args)).map((change) => Object.values(change).join(' '));
  const described = (id) => client.schedule.getHandle(`rulewright-${id}`).describe();
  expect(await changes([one, two])).toEqual(['one unchanged unchanged', 'two unchanged unchanged']);

  await client.schedule.getHandle('rulewright-one').pause();
  const moved = { ...one, schedule: '0 4 * * *' };
  expect(await changes([moved, nightly('three')], { dryRun: true, prune: true })).toEqual([
    'one update update',
    'three create create',
    'two remove remove',
  ]);
  expect(await changes([{ ...one, tasks: doing('b') }])).toEqual(['one update unchanged', 'two kept unchanged']);
  expect(await changes([moved], { prune: true })).toEqual(['one update update', 'two remove remove']);
  expect(await described('one')).toMatchObject({
    spec: { calendars: [{ hour: [{ start: 4 }] }] },
    state: { paused: true },
    policies: { overlap: 'BUFFER_ALL', catchupWindow: 7 * 86_400_000 },
  });
  for (const id of ['two', 'three']) await expect(described(id)).rejects.toThrow(/not found/i);

  const deployment = await store.deployment();
  await expect(deployProject(server, new DagStore(new Store(path('other'))), deployment, {})).rejects.toThrow(
    /was not deployed from this store/,
  );
  expect(await changes([{ ...one, schedule: undefined }])).toEqual(['one update remove']);
});

it("keeps a schedule within its DAG's dates, in the DAG's zone", async () => {
  const dated = nightly('dated', { startDate: '2090-01-10', endDate: '2090-01-11' });
  const { client, deploy } = await project(dated);
  const firings = async () =>
    (await client.schedule.getHandle('rulewright-dated').describe()).info.nextActionTimes.map((time) =>
      time.toISOString(),
    );
  expect(await firings()).toEqual(['2090-01-10T07:00:00.000Z', '2090-01-11T07:00:00.000Z']);
  expect(await deploy(dated)).toMatchObject([{ schedule: 'unchanged' }]);
  expect(await deploy({ ...dated, endDate: '2090-01-10' })).toMatchObject([{ schedule: 'update' }]);
  await until(async () => (await firings()).length === 1);
});
