import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checkConfig } from '../../../src/dags/config/check.js';

const call = (rest = {}) => ({ kind: 'activity', activity: 'a', ...rest });
const price = (rest = {}) => ({ kind: 'apply-rules', rules: 'r.yaml', input: 'in', output: 'out', ...rest });
const check = (dag, rest = {}) =>
  checkConfig({ dags: [{ id: 'd', tasks: { a: call() }, ...dag }], ...rest }, '/project');
const said = ({ findings }) => findings.map(({ message, suggestion }) => `${message} | ${suggestion}`).join('\n');

it.each([
  [{ schedule: '0 25 * * *' }, /not a cron line: 25 is not within 0-23/],
  [{ schedule: '0 0 2 * * *' }, /five parts/],
  [{ schedule: '0 2 L * *' }, /not supported/],
  [{ schedule: '0 2 30 2 *' }, /none of its months/],
  [{ schedule: '0 2 31 2,4 *' }, /none of its months/],
  [{ schedule: '@daily', trigger: { datasets: ['x'] } }, /both a schedule and a trigger/],
  [{ trigger: {} }, /names no dataset/],
  [{ trigger: { any_of: [] } }, /must name a dataset/],
  [{ start_date: '2026-02-01', end_date: '2026-01-31' }, /ends before it starts/],
  [{ startDate: '2026-02-30' }, /"startDate" must be/],
  [{ tasks: { a: call({ pool: 'emr' }) } }, /Unknown pool emr \| define it under "pools"/],
  [{ tasks: { a: call({ retry_exponential_backoff: 0.5 }) } }, /a number from 1 to 10/],
  [{ tasks: { a: { kind: 'spark' } } }, /runs nothing/],
  [{ tasks: { a: { kind: 'spark', script: 'a.py', sql: 'SELECT 1' } } }, /both a script and SQL/],
  [{ tasks: { a: { kind: 'spark', script: 'a.jar' } } }, /must be a Python file/],
  [{ tasks: { a: { kind: 'spark', sql: "SELECT '{{ dss }}'" } } }, /did you mean ds/],
  [{ timezone: 'New York' }, /must be a time zone/],
  [{ deadline: '1h' }, /Nobody would be told/],
  [{ id: '../up' }, /begin with a letter/],
  [{ tasks: {} }, /has 0 tasks/],
  [{ tasks: { 'a b': call() } }, /The name "a b" must be/],
  [{ tasks: { a: { kind: 'apply_rules' } } }, /"kind" must be one of apply-rules/],
  [{ tasks: { a: call({ timeout: 30 }) } }, /"timeout" must be a length of time/],
  [{ tasks: { a: call({ retrys: 1 }) } }, /did you mean retries/],
  [{ tasks: { a: call({ retry_delay: '1m', retryDelay: '2m' }) } }, /given twice/],
  [{ tasks: { a: call({ after: 'a' }) } }, /wait for each other: a → a/],
  [{ tasks: { a: call({ after: 'c' }), b: call({ after: 'a' }), c: call({ after: 'b' }) } }, /a → b → c → a/],
  [{ tasks: { fares: call(), b: call({ after: ['fare'] }) } }, /task b: Unknown task fare \| fare: did you mean fares/],
  [{ tasks: { a: price({ input: '{{ dss }}' }) } }, /dss: did you mean ds/],
  [{ tasks: { a: price({ input: '{{ ds' }) } }, /never closed \| end it with }}/],
  [{ tasks: { a: price({ input: '{{ ds | upper }}' }) } }, /is not a template/],
  [{ tasks: { a: price({ input: '{{ params.x }}' }) } }, /the DAG has no parameters/],
  [{ tasks: { a: price({ input: '{{ item }}' }) } }, /only in a task with forEach/],
  [{ tasks: { a: price({ input: '{{ env.HOME }}' }) } }, /only in a webhook/],
  [{ tasks: { a: price({ date: '2026-01-31' }) } }, /an offset from it/],
  [{ tasks: { a: price({ schema: '{{ ds }}' }) } }, /takes no template/],
  [{ tasks: { a: price({ runner: 'emr' }) } }, /Unknown runner emr/],
  [{ tasks: { a: price({ runner: { kind: 'glue' } }) } }, /"jobName" is missing/],
  [{ tasks: { a: price({ forEach: ['x'] }) } }, /replace the others' result/],
  [{ tasks: { a: call({ forEach: 'eu, us' }) } }, /must be a list/],
  [{ tasks: { a: call({ args: [() => 1] }) } }, /A function cannot be stored/],
  [{ tasks: { a: call(), b: call({ args: ['{{ tasks.a.output }}'] }) } }, /add a to "after"/],
  [{ tasks: { a: call(), b: call({ after: 'a', args: ['{{ tasks.a.outptu }}'] }) } }, /did you mean output/],
  [{ tasks: { a: { kind: 'wait-for-data' } } }, /waits for nothing/],
  [{ tasks: { a: { kind: 'branch', on: 'x', cases: { x: 'b' } }, b: call() } }, /does not come directly after/],
  [{ maxActiveRuns: 2, tasks: { a: price({ incremental: true }) } }, /would take the same files/],
  [
    { rerunOnNewVersion: true, trigger: { datasets: ['x'] }, tasks: { a: call({ publishes: 'x' }) } },
    /without end: d → d/,
  ],
  [{ onFailure: { kind: 'webhook', url: 'https://example.test/{{ mesage }}' } }, /did you mean message/],
])('refuses %j', (dag, message) => {
  const checked = check(dag);
  expect([checked.config, checked.findings.length]).toEqual([undefined, 1]);
  expect(said(checked)).toMatch(message);
});

it('reports every kind of problem in one pass, under the keys as they are spelled', () => {
  const tasks = { a: call({ after: ['b', 'zz'], trigger_rule: 'any' }), b: price({ after: 'a', input: '{{ day_ }}' }) };
  const { findings } = check(
    { schedule: 'nightly', timezone: 'Mars', tasks },
    { datasets: { x: { key: 's3://b/x' } } },
  );
  expect(findings.map(({ code, path }) => `${code} ${path.slice(-1)}`).sort()).toEqual([
    'cron schedule',
    'cycle after',
    'shape timezone',
    'shape trigger_rule',
    'template input',
    'template key',
    'unknown-task 1',
  ]);
});

it('fills in defaults and runners, orders the tasks, and leaves the keys of user data alone', () => {
  const runners = { big: { kind: 'glue', jobName: 'rules' } };
  const tasks = {
    last: call({ after: 'price', retries: 0, args: [{ snake_case: 1 }] }),
    price: price({ after: 'wait_here', incremental: true }),
    wait_here: { kind: 'wait-for-data', dataset: 'x', poke_interval: '1m' },
  };
  const { config } = check(
    { default_args: { retries: 2, execution_timeout: '1h' }, tasks },
    { runners, defaults: { runner: 'big', retries: 1 } },
  );
  expect(config.dags[0].maxActiveRuns).toBe(1);
  expect(config.dags[0].tasks).toEqual([
    { name: 'wait_here', kind: 'wait-for-data', dataset: 'x', pollEvery: '1m', after: [] },
    { name: 'price', ...tasks.price, after: ['wait_here'], retries: 2, timeout: '1h', runner: runners.big },
    { name: 'last', ...tasks.last, after: ['price'], timeout: '1h' },
  ]);
});

it('gives findings or a configuration for any value in any place', () => {
  const keys = [
    'kind',
    'after',
    'forEach',
    'cases',
    'otherwise',
    'date',
    'runner',
    'onFailure',
    'params',
    'tasks',
    'schedule',
    'id',
    'defaults',
    'dags',
    'datasets',
    'maxActiveRuns',
  ];
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom('branch', '{{', '{{ tasks }}', { toString: 1, valueOf: 1 }),
  );
  const noise = fc.dictionary(fc.constantFrom(...keys), values, { maxKeys: 2 });
  fc.assert(
    fc.property(noise, noise, noise, (top, dag, task) => {
      const { config, findings } = check({ tasks: { a: price(task) }, ...dag }, top);
      return (config === undefined) === findings.length > 0;
    }),
    { seed: 1, numRuns: 1000 },
  );
});
