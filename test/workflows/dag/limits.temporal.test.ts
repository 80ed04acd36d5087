import pMap from 'p-map';
import { expect, it } from 'vitest';
import { addDays } from '../../../src/dag/time.js';
import { Arrivals } from '../../../src/scheduler/arrivals.js';
import { DATE, dagProjects, doing } from '../../support/dags.js';

const project = dagProjects();
/** Where Temporal begins to warn. It stops a workflow at five times these. */
const [EVENTS, BYTES] = [10_240, 10 * 2 ** 20];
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
