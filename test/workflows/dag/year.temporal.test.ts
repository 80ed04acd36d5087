import { TestWorkflowEnvironment } from '@temporalio/testing';
import { expect, it } from 'vitest';
import { post } from '../../../src/dags/scheduler/post.js';
import { listRuns } from '../../../src/index.js';
import { startOfDate } from '../../../src/rules/clock.js';
import { addDays, DAY_MS } from '../../../src/rules/time.js';
import { ensureTimeSkippingServer } from '../../../src/spark/setup/tools.js';
import { publishedDates } from '../../../src/store/publishing.js';
import { dagProjects, pricing } from '../../support/dags.js';

const HOUR_MS = 3_600_000;
const ZONE = 'America/New_York';

const project = dagProjects(async () => {
  const executable = { type: 'existing-path', path: await ensureTimeSkippingServer(console.error) };
  const environment = await TestWorkflowEnvironment.createTimeSkipping({ server: { executable } });
  return {
    environment,
    client: environment.client,
    native: environment.nativeConnection,
    close: () => environment.teardown(),
  };
});

/** When fares and rates come, in hours from the firing. The waits time out at 4. */
const NIGHTS = [
  { fares: [-1], rates: [-1] },
  { fares: [1], rates: [-1] },
  { fares: [-1, -1, 1], rates: [1, 6] },
  { fares: [6], rates: [-1] },
  { fares: [], rates: [1] },
  { fares: [6, 6], rates: [7] },
  { fares: [-1], rates: [-1, 7] },
  { fares: [], rates: [] },
  { fares: [-1], rates: [1] },
  { fares: [6], rates: [] },
  { fares: [1, 7], rates: [1] },
];

it('publishes each night of a year that had data once, and notifies of each that had none', async () => {
  const wait = (dataset) => ({ kind: 'wait-for-data', dataset, timeout: '4h' });
  const { server, client, taskQueue, signal, calls, path, ended } = await project({
    id: 'nightly',
    timezone: ZONE,
    onFailure: { kind: 'activity', activity: 'does' },
    tasks: { fares: wait('fares'), rates: wait('rates'), price: pricing({ after: ['fares', 'rates'] }) },
  });
  const { environment } = server;
  const first = new Date((await environment.currentTimeMs()) + 2 * DAY_MS).toISOString().slice(0, 10);
  const nights = Array.from({ length: 365 }, (_, at) => ({ date: addDays(first, at), ...NIGHTS[at % NIGHTS.length] }));
  const hasData = ({ fares, rates }) => fares.length > 0 && rates.length > 0;
  const isInTime = ({ fares, rates }) => fares[0] < 4 && rates[0] < 4;

  for (const night of nights) {
    const { date } = night;
    const due = Date.parse(startOfDate(ZONE, date)) + 2 * HOUR_MS;
    for (const hour of [...new Set([0, 5, ...night.fares, ...night.rates])].sort((a, b) => a - b)) {
      await environment.sleep(due + hour * HOUR_MS - (await environment.currentTimeMs()));
      // This server has no schedules, so the test sends what a firing would.
      if (hour === 0) {
        await post(client, taskQueue, [
          { type: 'firing', dagId: 'nightly', nominalTime: new Date(due).toISOString(), id: date },
        ]);
      }
      for (const dataset of ['fares', 'rates']) {
        for (const _ of night[dataset].filter((at) => at === hour)) await signal({ dataset, date });
      }
    }
    await ended(`nightly/${date}/${hasData(night) && !isInTime(night) ? 2 : 1}`);
  }

  const datesOf = (items) => items.map(({ date }) => date).sort();
  const runs = await listRuns({ store: path('store') });
  expect(datesOf(runs)).toEqual(datesOf(nights.filter(hasData)));
  expect(await publishedDates(path('out'))).toEqual(datesOf(runs.filter(({ status }) => status === 'published')));
  expect(await publishedDates(path('out'))).toEqual(datesOf(runs));
  expect(datesOf(calls.flat())).toEqual(datesOf(nights.filter((night) => !isInTime(night))));
});
