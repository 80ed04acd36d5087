import { expect, it, vi } from 'vitest';
import { testDag } from '../../../src/testing.js';
import { statesOf } from '../../support/dags.js';
import { temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();
const date = '2026-01-31';
const only = (tasks, rest = {}) => ({ dags: [{ id: 'night', tasks, ...rest }] });
const waiting = only(
  {
    fares: { kind: 'wait-for-data', dataset: 'fares', path: 's3://bucket/_SUCCESS', timeout: '4h' },
    price: { kind: 'apply-rules', after: 'fares', rules: 'r', input: 'in', output: '/out' },
  },
  { onFailure: { kind: 'webhook', url: '{{ env.ALERTS }}' } },
);
const hoursOf = ({ startedAt, endedAt }) => Math.round((Date.parse(endedAt) - Date.parse(startedAt)) / 3_600_000);

it.each([
  [[], 'failed', 4, 1],
  [['fares'], 'success', 0, 1],
  [[{ dataset: 'fares', after: '3h' }], 'success', 3, 1],
  [[{ dataset: 'fares', after: '6h' }], 'success', 0, 2],
])('waits for arrivals %j', async (arrivals, status, hours, runs) => {
  const result = await testDag(waiting, { dag: 'night', date, arrivals });
  expect([result.status, hoursOf(result.tasks[0]), result.runs]).toEqual([status, hours, runs]);
  expect(result.hooks).toMatchObject(status === 'failed' ? [{ event: 'failure', error: null }] : []);
});

it('lets a stub stand for every kind of task', async () => {
  const config = only(
    {
      wait: { kind: 'wait-for-data', dataset: 'fares' },
      job: { kind: 'spark', after: 'wait', sql: "SELECT '{{ params.region }}'" },
      price: { kind: 'apply-rules', after: 'job', rules: '/r', input: '/in/{{ ds }}', output: '/out' },
      each: {
        kind: 'activity',
        after: 'price',
        activity: 'a',
        forEach: [1, 2],
        args: ['{{ item }}', '{{ tasks.price.rows.output }}'],
      },
      child: { kind: 'workflow', after: 'each', workflow: 'w', taskQueue: 'other', args: ['{{ tasks.each.output }}'] },
      ask: { kind: 'approval', after: 'child' },
      pick: { kind: 'branch', after: 'ask', on: 'left' },
      left: { kind: 'activity', after: 'pick', activity: 'never' },
      right: { kind: 'webhook', after: 'pick', url: '{{ env.SHOP }}/x', body: { sum: '{{ tasks.child.output }}' } },
      real: { kind: 'activity', after: 'right', activity: 'twice', args: ['{{ tasks.right.output.id }}'] },
    },
    { params: { region: 'eu' } },
  );
  const stubs = {
    wait: vi.fn(),
    job: vi.fn(),
    price: vi.fn(() => ({ rows: { output: 10 } })),
    each: (item, rows) => item * rows,
    child: ([a, b]) => a + b,
    ask: () => true,
    pick: () => 'right',
    right: vi.fn(() => ({ id: 4 })),
  };
  const result = await testDag(config, { date, params: { region: 'us' }, stubs, activities: { twice: (n) => 2 * n } });
  expect([result.status, statesOf(result).left, result.tasks.at(-1).result]).toEqual([
    'success',
    'skipped',
    { output: 8 },
  ]);
  expect([stubs.wait, stubs.job, stubs.price, stubs.right].map(({ mock }) => mock.calls)).toMatchObject([
    [[{ dataset: 'fares', date }]],
    [[{ sql: "SELECT 'us'" }]],
    [[{ input: `/in/${date}` }]],
    [[{ url: '$SHOP/x', body: { sum: 30 } }]],
  ]);
});

it("runs the workflows and activities that a configuration's file names, and misses none in silence", async () => {
  const tasks = {
    nap: { kind: 'workflow', workflow: 'nap' },
    price: { kind: 'apply-rules', after: 'nap', rules: 'r', input: 'in', output: 'out' },
    other: { kind: 'workflow', after: 'price', workflow: 'absent' },
  };
  const file = folderWith({
    'c.json': { ...only(tasks), workflows: 'workflows.ts', activities: 'activities.ts' },
    'activities.ts': 'export const answer = async () => 42;',
    'workflows.ts': `import { proxyActivities, sleep } from '@temporalio/workflow';
      export * from 'rulewright/workflows';
      export const nap = () => sleep('2h').then(() => proxyActivities({ startToCloseTimeout: '1m' }).answer());`,
  })('c.json');
  const result = await testDag(file, { stubs: { other() {} } });
  expect([result.status, result.tasks[0].result, hoursOf(result.tasks[0])]).toEqual(['success', { output: 42 }, 2]);
  await expect(testDag(file)).rejects.toThrow(/Task other .* Give it a stub/);
});

it('backs off between the tries of a stub that throws', async () => {
  const task = { kind: 'spark', script: 'a.py', retries: 3, retryDelay: '1h', retryBackoff: true };
  const { tasks } = await testDag(only({ job: task }), { stubs: { job: () => Promise.reject(new Error('No quota')) } });
  expect([tasks[0], hoursOf(tasks[0])]).toMatchObject([{ state: 'failed', tries: 4, detail: 'No quota' }, 7]);
});

it('says so when the arrivals do not meet the trigger', async () => {
  const config = only({ ask: { kind: 'approval' } }, { trigger: { datasets: ['fares', 'rates'] } });
  expect(await testDag(config, { arrivals: ['fares'] })).toMatchObject({ status: 'not-started', tasks: [] });
});

it.each([
  [{ stubs: { prise() {} } }, /no task prise\. Did you mean price/],
  [{ arrivals: ['fairs'] }, /Did you mean fares/],
  [{ arrivals: [{ dataset: 'fares', after: 3 }] }, /length of time/],
  [{ dag: 'nigth' }, /Did you mean night/],
  [{ params: { n: 1 } }, /no parameter n/],
  [{ date: '31.1.2026' }, /"date" must be/],
])('refuses the options %j', async (options, message) => {
  await expect(testDag(waiting, options)).rejects.toThrow(message);
});

it('does not pass a missing stub off as a failure of the task', async () => {
  await expect(testDag(only({ send: { kind: 'activity', activity: 'send' } }))).rejects.toThrow(
    /Task send .* Give it a stub/,
  );
});
