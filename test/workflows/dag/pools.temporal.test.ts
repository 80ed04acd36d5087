import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { until } from '../../support/cli.js';
import { dagProjects, doing } from '../../support/dags.js';
import { gate } from '../../support/gate.js';
import { saveHistory } from '../../support/histories.js';

const project = dagProjects();

it('shares a pool between DAGs, their tasks and their items', async () => {
  let atWork = 0;
  let most = 0;
  const does = async () => {
    most = Math.max(most, ++atWork);
    await until(() => most >= 2);
    await sleep(200);
    atWork--;
  };
  const dags = [
    { id: 'one', defaults: { pool: 'emr' }, maxActiveTasks: 2, tasks: { ...doing('a'), ...doing('b'), ...doing('c') } },
    { id: 'two', tasks: doing('each', { pool: 'emr', forEach: [1, 2, 3, 4] }) },
  ];
  const { run, calls, handleOf } = await project(dags, { does, config: { pools: { emr: 2 } } });
  const runs = await Promise.all([run(), run({ dagId: 'two' })]);
  expect([runs.map(({ status }) => status), calls.length, most]).toEqual([['success', 'success'], 7, 2]);
  saveHistory('dag-pool', await (await handleOf(runs[0].runId)).fetchHistory());
});

it.each(['cancel', 'terminate'])('frees the slot of a run that is told to %s', async (ending) => {
  const end = gate();
  const { trigger, reaches, ended, handleOf, sweep, read, called } = await project(
    [
      { id: 'holder', tasks: doing('hold', { pool: 'emr' }) },
      { id: 'waiter', tasks: doing('next', { pool: 'emr' }) },
    ],
    { does: (name) => name === 'hold' && end.passed, config: { pools: { emr: 1 } }, worker: { shutdownGraceTime: 1 } },
  );
  try {
    const holder = await trigger();
    await reaches(holder, 'hold', 'running');
    const waiter = await trigger({ dagId: 'waiter' });
    const { tasks } = await reaches(waiter, 'next', 'waiting');
    expect([tasks[0].detail, called()]).toEqual(['waits for a slot of pool emr', ['hold']]);
    const handle = await handleOf(holder);
    await handle[ending]();
    if (ending === 'cancel') end.open();
    await until(async () => (await sweep()) && (await read(holder)).endedAt);
    expect((await ended(waiter)).status).toBe('success');
  } finally {
    end.open();
  }
});
