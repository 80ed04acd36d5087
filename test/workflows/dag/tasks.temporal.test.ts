import { writeFileSync } from 'node:fs';
import { ApplicationFailure, cancellationSignal, heartbeat, sleep } from '@temporalio/activity';
import { expect, it, vi } from 'vitest';
import { listRuns } from '../../../src/index.js';
import { readPointer } from '../../../src/store/publishing.js';
import { until } from '../../support/cli.js';
import { DATE, dagProjects, doing, listener, pricing, statesOf } from '../../support/dags.js';
import { readJson } from '../../support/files.js';
import { gate } from '../../support/gate.js';
import { saveHistory } from '../../support/histories.js';
import { rule } from '../../support/rules.js';

const project = dagProjects();
const fails =
  (...names) =>
  (name) =>
    names.includes(name) ? Promise.reject(new Error(`${name} broke`)) : name;
const decide = (handle, decision) => handle.signal('rulewrightDecide', { task: 'ask', by: 'tester', ...decision });

it('runs independent tasks at once, passes outputs on, and can be found in Temporal', async () => {
  const both = gate();
  const { run, calls, path, client, handleOf } = await project(
    {
      id: 'flow',
      params: { rate: 2 },
      tasks: {
        ...doing('left'),
        ...doing('right'),
        twice: { kind: 'workflow', workflow: 'doubled', args: ['{{ params.rate }}'] },
        price: pricing({
          after: ['left', 'twice'],
          output: 'out/{{ tasks.left.output.region }}',
          params: { extra: '{{ tasks.twice.output }}' },
        }),
        ...doing('last', {
          after: ['price', 'right'],
          args: ['last', '{{ tasks.price.rows.output }}', '{{ ds_nodash - 31 }}'],
        }),
      },
    },
    { does: (name) => (name === 'right' ? both.open() : both.passed.then(() => ({ region: 'eu' }))) },
  );
  const { status, runId, tasks } = await run({ params: { rate: 3 } });
  expect([status, calls.at(-1)]).toEqual(['success', ['last', 3, '20251231']]);
  const [{ runId: ruleRun, rulesetVersion }] = tasks.find(({ name }) => name === 'price').ruleRuns;
  expect((await readPointer(path('out/eu'), DATE)).runId).toBe(ruleRun);
  expect(readJson(path('store/runs', ruleRun, 'record.json')).settings.params).toEqual({ rate: 3, extra: 6 });

  const handle = await handleOf(runId);
  await handle.result();
  const query = `RulewrightDag = 'flow' AND RulewrightDate = '${DATE}' AND RulewrightTasks = 'last:success' AND RulewrightRulesets = '${rulesetVersion}'`;
  await until(async () => (await client.workflow.count(query)).count === 1);
  expect((await handle.query('__temporal_workflow_metadata')).currentDetails).toContain(
    `- \`price\` **success** \`${rulesetVersion}\``,
  );
  saveHistory('dag-success', await handle.fetchHistory());
});

it('follows trigger rules after a failure, and calls the hooks once each', async () => {
  const hook = await listener();
  const webhook = { kind: 'webhook', url: hook.url };
  const { run, handleOf } = await project(
    {
      id: 'rules',
      on_failure: webhook,
      tasks: {
        ...doing('good'),
        ...doing('bad', { retries: 2, retry_delay: '10ms', on_failure: webhook }),
        ...doing('needsAll', { after: ['good', 'bad'] }),
        ...doing('further', { after: 'needsAll' }),
        ...doing('tidy', { after: ['good', 'bad'], trigger_rule: 'all_done' }),
        ...doing('alarm', { after: ['good', 'bad'], trigger_rule: 'one_failed' }),
        ...doing('calm', { after: ['good'], trigger_rule: 'one_failed' }),
      },
    },
    { does: fails('bad') },
  );
  const ended = await run();
  expect(statesOf(ended)).toEqual({
    good: 'success',
    bad: 'failed',
    needsAll: 'upstream_failed',
    further: 'upstream_failed',
    tidy: 'success',
    alarm: 'success',
    calm: 'skipped',
  });
  expect(ended).toMatchObject({ status: 'failed', error: 'bad: bad broke', tasks: { 1: { tries: 3 } } });
  expect(hook.received.map(({ body }) => [body.event, body.date, body.text]).sort()).toEqual([
    ['failure', DATE, `rules failed for ${DATE}. bad: bad broke`],
    ['task-failure', DATE, `Task bad of rules failed for ${DATE}: bad broke`],
  ]);
  const handle = await handleOf(ended.runId);
  await expect(handle.result()).rejects.toMatchObject({ cause: { type: 'tasks' } });
  saveHistory('dag-failed', await handle.fetchHistory());
});

it('does not retry bad rules, a final failure or a template with no value', async () => {
  const retrying = { retries: 3, retryDelay: '10ms' };
  const { run } = await project(
    {
      id: 'final',
      defaults: retrying,
      tasks: {
        price: pricing({ rules: 'bad.json' }),
        absent: pricing({ input: 'absent.csv', retries: 1 }),
        ...doing('final'),
        ...doing('quiet'),
        ...doing('reads', { after: 'quiet', args: ['{{ tasks.quiet.output.id }}'] }),
      },
    },
    {
      files: { 'bad.json': { rules: [rule('A', 'm > 1', {})] } },
      does: (name) => (name === 'final' ? Promise.reject(ApplicationFailure.nonRetryable('No.')) : {}),
    },
  );
  expect((await run()).tasks).toMatchObject([
    { state: 'failed', tries: 1, detail: expect.stringContaining('Unknown column m'), ruleRuns: { length: 1 } },
    { state: 'failed', tries: 2 },
    { state: 'failed', tries: 1, detail: 'No.' },
    { state: 'success' },
    { state: 'failed', tries: 1, detail: '{{ tasks.quiet.output.id }} has no value: tasks.quiet.output has no id' },
  ]);
});

it('stops the Spark job of a try that timed out before it starts the next', async () => {
  const { trigger, ended, job, handleOf } = await project({
    id: 'slow',
    tasks: { price: pricing({ timeout: '4s', retries: 1, retryDelay: '10ms' }) },
  });
  let cancelsAtSecondStart: number;
  Object.defineProperty(job, 'status', {
    get() {
      if (job.started < 2) return { state: 'running' };
      cancelsAtSecondStart ??= job.cancels;
      return { state: 'succeeded' };
    },
  });
  const run = await ended(await trigger());
  expect([run.tasks[0].tries, cancelsAtSecondStart]).toEqual([2, 1]);
  saveHistory('dag-timeout', await (await handleOf(run.runId)).fetchHistory());
});

it.each([
  ['eu', { eu: 'success', us: 'skipped', usOnly: 'skipped', join: 'success' }],
  ['constructor', { eu: 'skipped', us: 'success', usOnly: 'success', join: 'success' }],
])('branches on %s, and joins again', async (region, expected) => {
  const { run } = await project({
    id: `branch-${region}`,
    params: { region: '' },
    tasks: {
      pick: { kind: 'branch', on: '{{ params.region }}', cases: { eu: 'eu' }, otherwise: 'us' },
      ...doing('eu', { after: 'pick' }),
      ...doing('us', { after: 'pick', triggerRule: 'all_done' }),
      ...doing('usOnly', { after: 'us' }),
      ...doing('join', { after: ['pick', 'eu', 'usOnly'], triggerRule: 'none_failed_min_one_success' }),
    },
  });
  expect(statesOf(await run({ params: { region } }))).toEqual({ pick: 'success', ...expected });
});

it('fans out within its limit, keeps the order, and retries only the item that failed', async () => {
  let running = 0;
  let most = 0;
  let tries = 0;
  const full = gate();
  const { run, calls, client } = await project(
    {
      id: 'fan',
      params: { items: [1, 2, 3, 4, 5, 6, 7] },
      tasks: {
        ...doing('each', {
          forEach: '{{ params.items }}',
          concurrency: 3,
          args: ['{{ item }}'],
          retries: 1,
          retryDelay: '10ms',
        }),
        ...doing('none', { forEach: [] }),
        clash: pricing({ forEach: ['a', 'a'], output: 'out/{{ item }}' }),
      },
    },
    {
      async does(item) {
        most = Math.max(most, ++running);
        if (running === 3) full.open();
        await full.passed.then(() => sleep(30));
        running--;
        if (item === 2 && tries++ === 0) throw new Error('Once');
        return item * 10;
      },
    },
  );
  const { tasks, workflowId } = await run();
  expect(tasks).toMatchObject([
    { state: 'success', result: { output: [10, 20, 30, 40, 50, 60, 70] } },
    { state: 'skipped' },
    { state: 'failed', detail: expect.stringContaining('two items would publish to') },
  ]);
  expect([most, calls.length]).toEqual([3, 8]);
  saveHistory('fan-out', await client.workflow.getHandle(`${workflowId}/each/1`).fetchHistory());
});

it('keeps to maxActiveTasks', async () => {
  let running = 0;
  let most = 0;
  const does = async () => {
    most = Math.max(most, ++running);
    await until(() => most >= 2);
    await sleep(30);
    running--;
  };
  const tasks = Object.assign({}, ...[...'abcdef'].map((name) => doing(name)));
  const { run } = await project({ id: 'capped', maxActiveTasks: 2, tasks }, { does });
  expect([(await run()).status, most]).toEqual(['success', 2]);
});

it.each([
  [{ approved: true }, {}, 'success', 'success'],
  [{ approved: false, reason: 'too low' }, {}, 'skipped', 'skipped'],
  [{ approved: false }, { onReject: 'fail' }, 'failed', 'upstream_failed'],
])('takes the first decision on an approval: %j %j', async (decision, options, ask, next) => {
  const early = gate();
  const { trigger, reaches, ended, handleOf } = await project(
    {
      id: `ask-${ask}`,
      tasks: {
        ...doing('first'),
        ask: { kind: 'approval', after: 'first', message: 'Ship {{ ds }}?', ...options },
        ...doing('next', { after: 'ask' }),
      },
    },
    { does: () => early.passed },
  );
  const runId = await trigger();
  const handle = await handleOf(runId);
  await decide(handle, { approved: !decision.approved });
  early.open();
  expect((await reaches(runId, 'ask', 'waiting')).tasks[1].detail).toBe(`waits for approval: Ship ${DATE}?`);
  await decide(handle, decision);
  const run = await ended(runId);
  expect([statesOf(run), run.tasks[1].result.by]).toEqual([{ first: 'success', ask, next }, 'tester']);
  saveHistory(`dag-approval-${ask}`, await handle.fetchHistory());
});

it('sends a webhook with values as text, and keeps its secret out of Temporal', async () => {
  vi.stubEnv('SHOP_TOKEN', 'very-secret');
  const shop = await listener((count) => (count === 1 ? 503 : 200));
  const refusing = await listener(() => 403);
  const moved = await listener(() => 307);
  const { run, handleOf } = await project({
    id: 'hooked',
    params: { note: '' },
    defaults: { retries: 2, retryDelay: '10ms' },
    tasks: {
      tell: {
        kind: 'webhook',
        url: `${shop.url}/p?note={{ params.note }}`,
        headers: { authorization: 'Bearer {{ env.SHOP_TOKEN }}' },
        body: { note: '{{ params.note }}' },
      },
      refused: { kind: 'webhook', url: `${refusing.url}/{{ env.SHOP_TOKEN }}` },
      moved: { kind: 'webhook', url: moved.url },
    },
  });
  const note = 'a&b="{{ env.SHOP_TOKEN }}"';
  const ended = await run({ params: { note } });
  expect(ended.tasks).toMatchObject([
    { state: 'success', tries: 2, result: { output: { ok: true } } },
    { state: 'failed', tries: 1 },
    { state: 'failed' },
  ]);
  const [first, second] = shop.received;
  expect(second).toMatchObject({
    url: `/p?note=${encodeURIComponent(note)}`,
    body: { note },
    headers: { authorization: 'Bearer very-secret', 'idempotency-key': first.headers['idempotency-key'] },
  });
  expect(moved.received.length).toBe(1);
  const history = JSON.stringify(await (await handleOf(ended.runId)).fetchHistory(), (key, value) =>
    key === 'data' ? Buffer.from(value.data ?? value, 'base64').toString() : value,
  );
  expect([history.includes('SHOP_TOKEN'), history.includes('very-secret')]).toEqual([true, false]);
});

it('waits for a file, and skips when told to if it never comes', async () => {
  const { trigger, reaches, ended, path, handleOf } = await project({
    id: 'sensor',
    tasks: {
      comes: { kind: 'wait-for-data', path: '{{ ds }}_SUCCESS', pollEvery: '100ms' },
      never: { kind: 'wait-for-data', path: 'never', dataset: 'never', timeout: '300ms', onTimeout: 'skip' },
      ...doing('next', { after: 'never' }),
    },
  });
  const runId = await trigger();
  expect(statesOf(await reaches(runId, 'never', 'skipped')).comes).toBe('waiting');
  writeFileSync(path(`${DATE}_SUCCESS`), '');
  expect(statesOf(await ended(runId))).toEqual({ comes: 'success', never: 'skipped', next: 'skipped' });
  saveHistory('dag-sensor', await (await handleOf(runId)).fetchHistory());
});

it('notifies of a missed deadline and goes on, but fails at its timeout', async () => {
  const { run, calls } = await project({
    id: 'late',
    deadline: '100ms',
    timeout: '2s',
    onDeadline: { kind: 'activity', activity: 'does' },
    onFailure: { kind: 'activity', activity: 'does', args: ['{{ tasks.ask.output }}'] },
    tasks: { ask: { kind: 'approval' } },
  });
  expect(await run()).toMatchObject({
    status: 'failed',
    error: 'It timed out after 2s.',
    hooks: [
      { event: 'deadline', error: null },
      { event: 'failure', error: expect.stringContaining('has no value') },
    ],
  });
  expect(calls).toMatchObject([[{ event: 'deadline', dag: 'late', date: DATE }]]);
});

it('stops every job when it is cancelled, and a clear then finishes the rest', async () => {
  const { trigger, ended, job, handleOf, called, clear, path } = await project({
    id: 'cancelled',
    tasks: {
      ...doing('first'),
      price: pricing({ after: 'first', forEach: ['a', 'b', 'c'], concurrency: 2, output: 'out/{{ item }}' }),
      ...doing('last', { after: 'price', triggerRule: 'all_done' }),
    },
  });
  job.status = { state: 'running' };
  const runId = await trigger();
  await until(() => job.started === 2);
  const handle = await handleOf(runId);
  await handle.cancel();
  const run = await ended(runId);
  expect([run.status, statesOf(run), job.cancels, job.started]).toEqual([
    'cancelled',
    { first: 'success', price: 'failed', last: 'pending' },
    2,
    2,
  ]);
  expect((await listRuns({ store: path('store') })).map(({ status }) => status)).toEqual(['failed', 'failed']);
  await handle.result().catch(() => {});
  saveHistory('dag-cancelled', await handle.fetchHistory());

  job.status = { state: 'succeeded' };
  expect((await ended((await clear([])).started[0])).status).toBe('success');
  expect(called()).toEqual(['first', 'last']);
});

it('clears a task and all after it in a new run, which keeps the rest and their outputs', async () => {
  const tasks = {
    ...doing('a'),
    ...doing('b', { after: 'a', args: ['b', '{{ tasks.a.output }}', '{{ params.n }}'] }),
    ...doing('c', { after: 'b' }),
    ...doing('aside', { after: 'a' }),
  };
  const { run, clear, ended, calls } = await project(
    { id: 'again', params: { n: 0 }, tasks },
    { does: (name) => `from ${name}` },
  );
  await run({ params: { n: 7 } });
  calls.length = 0;
  const second = await ended((await clear(['b'])).started[0]);
  expect(second).toMatchObject({
    runId: `again/${DATE}/2`,
    status: 'success',
    tasks: { 3: { result: { output: 'from aside' } } },
  });
  expect(calls).toEqual([
    ['b', 'from a', 7],
    ['c', DATE],
  ]);
  await expect(clear(['bb'])).rejects.toThrow('There is no task bb. Did you mean b?');
  await expect(clear([])).rejects.toThrow(/No task of .* has failed/);
});

it('clears within a run that is under way, stopping what comes after the task', async () => {
  const does = async (name) => {
    const isFirstCall = called().filter((each) => each === name).length === 1;
    while (name === 'b' && isFirstCall && !cancellationSignal().aborted) await sleep(20).then(heartbeat);
  };
  const { trigger, reaches, clear, ended, called, handleOf, seen } = await project(
    {
      id: 'live',
      tasks: {
        ...doing('a'),
        ...doing('b', { after: 'a' }),
        ...doing('c', { after: 'b', triggerRule: 'all_done' }),
        ask: { kind: 'approval' },
      },
    },
    { does, worker: { defaultHeartbeatThrottleInterval: '50ms' } },
  );
  const runId = await trigger();
  await until(() => called().includes('b'));
  expect(await clear(['a'])).toMatchObject({ started: [], woken: [runId] });
  await reaches(runId, 'c', 'success');
  await seen(runId, ({ tasks }) => tasks[3].tries === 1);
  const handle = await handleOf(runId);
  await decide(handle, { approved: true });
  expect([(await ended(runId)).status, called()]).toEqual(['success', ['a', 'b', 'a', 'b', 'c']]);
  saveHistory('dag-cleared', await handle.fetchHistory());
});
