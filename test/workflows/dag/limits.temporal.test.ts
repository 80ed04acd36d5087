import { randomUUID } from 'node:crypto';
import pMap from 'p-map';
import { expect, it } from 'vitest';
import { Arrivals } from '../../../src/dags/scheduler/arrivals.js';
import { post } from '../../../src/dags/scheduler/post.js';
import { addDays } from '../../../src/rules/time.js';
import { DATE, dagProjects, doing, listener } from '../../support/dags.js';

const project = dagProjects();
/** Where Temporal begins to warn. It stops a workflow at five times these. */
const EVENTS = 10_240;
const BYTES = 10 * 2 ** 20;
const SIGNALS = Number(process.env.RULEWRIGHT_SIGNALS ?? 5000);

it('runs a DAG of 500 tasks well within the limits of a history', async () => {
  // A chain of 100, since that is the worst case for saving states, and 400 that hang from it.
  const tasks = Array.from({ length: 500 }, (_, at) =>
    doing(`task${at}`, { after: at === 0 ? [] : [`task${at < 100 ? at - 1 : at % 100}`] }),
  );
  const { run, calls, handleOf } = await project({ id: 'large', tasks: Object.assign({}, ...tasks) });
  const { status, runId } = await run();
  const { historyLength, historySize } = await (await handleOf(runId)).describe();
  expect([status, calls.length]).toEqual(['success', 500]);
  expect(historyLength).toBeLessThan(EVENTS);
  expect(historySize).toBeLessThan(BYTES);
});

it(`takes ${SIGNALS} signals, loses none, and keeps each history short`, async () => {
  const { signal, arrive, store, client, taskQueue, ended, calls } = await project({
    id: 'flood',
    trigger: { datasets: ['set0', 'set1'] },
    tasks: doing('a'),
  });
  // Each arrival comes twice. Only one date gets both of the DAG's datasets.
  const arrivals = Array.from({ length: SIGNALS / 2 }, (_, at) => ({
    dataset: `set${at === 1 ? 1 : 2 * (at % 50)}`,
    date: addDays(DATE, Math.floor(at / 50)),
  }));
  await pMap([...arrivals, ...arrivals], signal, { concurrency: 4 });
  await arrive('last');
  await ended(`flood/${DATE}/1`);

  const revisions = await pMap(arrivals, (arrival) => new Arrivals(store.store, arrival).revision(), {
    concurrency: 50,
  });
  expect([revisions.filter((revision) => revision !== 1), calls.length]).toEqual([[], 1]);
  const lengths = [];
  for (let runId: string; runId !== ''; ) {
    const handle = client.workflow.getHandle(`rulewright-scheduler/${taskQueue}`, runId);
    const { historyLength, historySize } = await handle.describe();
    expect([historyLength < EVENTS, historySize < BYTES]).toEqual([true, true]);
    lengths.push(historyLength);
    const execution = { workflowId: handle.workflowId, runId };
    const { history } = await client.workflowService.getWorkflowExecutionHistory({
      namespace: 'default',
      execution,
      maximumPageSize: 1,
    });
    runId = history.events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId;
  }
  expect(lengths.reduce((total, length) => total + length)).toBeGreaterThan(SIGNALS);
  expect(lengths.length).toBeGreaterThan(1);
});

it('fans out 1,000 long paths to a webhook with large answers, within the limits of a history', async () => {
  const paths = Array.from({ length: 1000 }, (_, at) => `s3://bucket/${'folder/'.repeat(25)}${at}.parquet`);
  const server = await listener(() => 200, JSON.stringify('x'.repeat(20_000)));
  const send = { kind: 'webhook', after: 'list', forEach: '{{ tasks.list.output }}', concurrency: 20, url: server.url };
  const { run, handleOf, client } = await project(
    {
      id: 'wide',
      tasks: { ...doing('list'), send: { ...send, body: { path: '{{ item }}', first: '{{ tasks.list.output.0 }}' } } },
    },
    { does: () => paths },
  );
  const { runId, tasks } = await run();
  expect(tasks[1]).toMatchObject({ state: 'success', detail: '1000 of 1000 items' });
  expect(server.received.map(({ body }) => body.path).sort()).toEqual(paths.toSorted());
  const fanOut = client.workflow.getHandle(`${(await handleOf(runId)).workflowId}/send/1`);
  expect((await fanOut.describe()).historySize).toBeLessThan(BYTES);
});

it('paces large arguments, and fails a task whose arguments Temporal would not take', async () => {
  const large = '{{ tasks.text.output }}';
  const { run } = await project(
    {
      id: 'heavy',
      tasks: {
        ...doing('text'),
        ...doing('many', { after: 'text', forEach: [...Array(40).keys()], concurrency: 40, args: ['many', large] }),
        ...doing('huge', { after: 'text', args: ['huge', ...Array(10).fill(large)] }),
      },
    },
    { does: (name) => (name === 'text' ? 'x'.repeat(250_000) : null) },
  );
  expect((await run()).tasks.slice(1)).toMatchObject([
    { name: 'many', state: 'success' },
    { name: 'huge', state: 'failed', detail: expect.stringContaining('over 2 MB') },
  ]);
});

it('refuses senders before a backlog outgrows the scheduler, and loses nothing that it accepted', async () => {
  const datasets = { fares: { key: 's3://bucket/fares/{{ ds }}/_SUCCESS' } };
  const { stop, serve, client, taskQueue, store, scheduler, arrive } = await project(
    { id: 'idle', tasks: doing('a') },
    { config: { datasets } },
  );
  await stop();
  const object = (key) => ({ type: 'object', uri: `s3://bucket/${key}`, id: randomUUID() });
  const dates = [];
  const sendUntilRefused = async () => {
    for (;;) {
      const date = addDays(DATE, dates.length);
      const others = Array.from({ length: 200 }, () => object('other/'.repeat(160)));
      await post(client, taskQueue, [...others, object(`fares/${date}/_SUCCESS`)], 0);
      dates.push(date);
    }
  };
  await expect(sendUntilRefused()).rejects.toMatchObject({ code: 'no-worker' });
  expect((await scheduler().describe()).status.name).toBe('RUNNING');

  await serve();
  await arrive('last');
  const revisions = await pMap(dates, (date) => new Arrivals(store.store, { dataset: 'fares', date }).revision());
  expect([dates.length > 50, revisions.filter((revision) => revision !== 1)]).toEqual([true, []]);
  expect((await scheduler().describe()).historySize).toBeLessThan(BYTES);
});
