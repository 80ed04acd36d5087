import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Worker } from '@temporalio/worker';
import { expect, it, onTestFinished, vi } from 'vitest';
import { pruneRuns } from '../../src/api/prune.js';
import { workflowBundle } from '../../src/api/temporal/bundle.js';
import { unpublishRun } from '../../src/api/unpublish.js';
import { auditRun, listRuns, promoteRules, pushRules, readRun, startRun } from '../../src/index.js';
import { readPointer } from '../../src/store/publishing.js';
import { until } from '../support/cli.js';
import { DATE, dagProjects, doing, listener, pricing } from '../support/dags.js';
import { requestIn, TINY_PROJECT } from '../support/fake-job.js';
import { readJson } from '../support/files.js';
import { gate } from '../support/gate.js';
import { saveHistory } from '../support/histories.js';

const project = dagProjects();
const HELD = {
  'rules.json': {
    ...TINY_PROJECT['rules.json'],
    guards: [{ name: 'Many', measure: 'count', at_least: 4, on_breach: 'hold' }],
  },
};

async function scene(options, dag = { tasks: { price: pricing() } }) {
  const made = await project({ id: `d${randomUUID()}`, ...dag }, options);
  const { client, path, taskQueue } = made;
  const start = (request) => startRun(client, requestIn(path, request), { taskQueue });
  onTestFinished(() => vi.unstubAllEnvs());
  return {
    ...made,
    folder: { store: path('store') },
    start,
    finish: async (request) => (await (await start(request)).result()).runId,
    current: async () => (await readPointer(path('out'), DATE))?.runId,
    /** As the Temporal UI does it: back to just before the nth workflow task. */
    async reset(workflowId, nth) {
      const { events } = await client.workflow.getHandle(workflowId).fetchHistory();
      const { eventId } = events.filter((event) => event.workflowTaskCompletedEventAttributes).at(nth);
      const request = {
        namespace: 'default',
        workflowExecution: { workflowId },
        workflowTaskFinishEventId: eventId,
        requestId: randomUUID(),
        reason: 'test',
      };
      const { runId } = await client.workflowService.resetWorkflowExecution(request);
      return client.workflow
        .getHandle(workflowId, runId)
        .result()
        .catch(({ cause }) => cause.type);
    },
  };
}

it('lets no reset of an old run, to any step, replace the newer result or alter the old', async () => {
  const { finish, reset, current, job, folder, path } = await scene();
  for (const step of [0, 1, 2, 4, 5]) {
    const old = await finish();
    const newer = await finish();
    const jobs = job.started;
    expect([await reset(old, step), await current(), job.started]).toEqual(['already-ended', newer, jobs]);
    expect((await auditRun(old, { ...folder, output: path('a.html') })).intact).toBe(true);
  }
});

it('lets no restart of an old run replace a newer result, or bring back a withdrawn one', async () => {
  const { client, taskQueue, finish, current, folder } = await scene();
  const restart = async (runId, workflowId) => {
    const { events } = await client.workflow.getHandle(runId).fetchHistory();
    const args = [
      JSON.parse(Buffer.from(events[0].workflowExecutionStartedEventAttributes.input.payloads[0].data).toString()),
    ];
    return (await client.workflow.execute('rulewrightRun', { workflowId, taskQueue, args })).replacedBy;
  };
  const old = await finish();
  const newer = await finish();
  expect([await restart(old, old), await restart(old, randomUUID()), await current()]).toEqual([newer, newer, newer]);
  await unpublishRun(newer, folder);
  expect([await restart(newer, randomUUID()), await current()]).toEqual([old, old]);
});

it("lets no reset of a DAG's run replace a newer result", async () => {
  const { run, finish, reset, current, handleOf } = await scene();
  const { runId, workflowId } = await run();
  await (await handleOf(runId)).result();
  const newer = await finish();
  expect([await reset(workflowId, 0), await current()]).toEqual(['tasks', newer]);
});

it('gives a verdict to a replay that is started with just a run id', async () => {
  const { client, taskQueue, finish, path } = await scene();
  const runId = await finish();
  rmSync(path('input.csv'));
  const replay = (workflowId, input) =>
    client.workflow.execute('rulewrightReplay', { workflowId, taskQueue, args: [input] });
  expect(await replay('asked', { runId })).toMatchObject({
    identical: false,
    summary: `Could not be replayed: The input file ${path('input.csv')} has gone.`,
  });
  saveHistory('replay-without-input', await client.workflow.getHandle('asked').fetchHistory());
  await expect(replay('mistyped', { run: runId })).rejects.toMatchObject({
    cause: { type: 'usage', message: expect.stringContaining('{"runId"') },
  });
});

it.each([true, false])('holds a run for a decision, and records it: %s', async (approved) => {
  const { start, current, folder, client } = await scene({ files: HELD });
  const run = await start();
  await until(async () => (await run.status()).state === 'held');
  expect([(await listRuns(folder))[0].status, await current()]).toEqual(['held', undefined]);
  await run.decide({ approved, by: 'owner', reason: 'A holiday' });
  await run.result().catch(() => {});
  expect(await readRun(run.runId, folder)).toMatchObject({
    errorCode: approved ? null : 'rejected',
    decision: { approved, by: 'owner', reason: 'A holiday' },
  });
  expect(await current()).toBe(approved ? run.runId : undefined);
  saveHistory(`held-${approved ? 'approved' : 'rejected'}`, await client.workflow.getHandle(run.runId).fetchHistory());
});

it('tells a DAG, and through it a person, of a run that is held', async () => {
  const { trigger, reaches, calls, folder, client, ended, handleOf } = await scene(
    { files: HELD },
    { onFailure: { kind: 'activity', activity: 'does' }, tasks: { price: pricing() } },
  );
  const dagRun = await trigger();
  await reaches(dagRun, 'price', 'waiting');
  await until(() => calls.length === 1);
  const [{ runId }] = await listRuns(folder);
  expect(calls[0][0]).toMatchObject({ event: 'held', text: expect.stringContaining(`rulewright approve ${runId}`) });
  await client.workflow
    .getHandle(readJson(`${folder.store}/runs/${runId}/start.json`).workflow.workflowId)
    .signal('rulewrightDecision', { approved: true, by: 'owner' });
  expect((await ended(dagRun)).status).toBe('success');
  saveHistory('dag-held', await (await handleOf(dagRun)).fetchHistory());
});

it('keeps one version for a whole DAG run, and gives a backfill the one in force', async () => {
  const promoted = gate();
  const { path, folder, trigger, ended, calls, run } = await scene(
    { does: () => promoted.passed },
    { tasks: { ...doing('first'), price: pricing({ after: 'first', rules: 'rules@production' }) } },
  );
  const promote = async (description, effective) => {
    writeFileSync(path('rules.json'), JSON.stringify({ ...TINY_PROJECT['rules.json'], description }));
    await promoteRules(`rules@${(await pushRules(path('rules.json'), folder)).version.number}`, {
      ...folder,
      effective,
    });
  };
  await promote('old', '2020-01-01');
  const runId = await trigger();
  await until(() => calls.length === 1);
  await promote('new');
  promoted.open();
  const runs = [
    await ended(runId),
    await run({ date: '2021-01-01' }),
    await run({ date: '2021-01-01', inForce: true }),
  ];
  expect(runs.map(({ tasks }) => tasks[1].ruleRuns[0].rulesetVersion)).toEqual(['rules@1', 'rules@2', 'rules@1']);
});

it("keeps Temporal's history with the record, in a form that replays, and the record's seal in Temporal", async () => {
  const { finish, path, folder, client } = await scene();
  const runId = await finish();
  const exported = readJson(path('store/runs', runId, 'temporal-history.json'));
  await expect(
    Worker.runReplayHistory({ workflowBundle: await workflowBundle() }, exported, runId),
  ).resolves.toBeUndefined();
  const { events } = await client.workflow.getHandle(runId).fetchHistory();
  const { data } = events.findLast((event) => event.activityTaskCompletedEventAttributes)
    .activityTaskCompletedEventAttributes.result.payloads[0];
  expect(JSON.parse(Buffer.from(data).toString()).seal).toBe(
    (await auditRun(runId, { ...folder, output: path('a.html') })).seal,
  );
});

it('sends OpenLineage events, and publishes though they are refused', async () => {
  const { finish, path } = await scene();
  const server = await listener(() => 500);
  vi.stubEnv('OPENLINEAGE_URL', server.url);
  vi.stubEnv('OPENLINEAGE_API_KEY', 'key');
  await finish();
  const run = { runId: server.received[0].body.run.runId };
  expect(run.runId).toMatch(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
  expect(server.received).toMatchObject([
    {
      url: '/api/v1/lineage',
      headers: { authorization: 'Bearer key' },
      body: { eventType: 'START', run, inputs: [{ namespace: 'file', name: path('input.csv') }] },
    },
    {
      body: {
        eventType: 'COMPLETE',
        run,
        job: { name: 'rules' },
        outputs: [{ outputFacets: { outputStatistics: { rowCount: 3 } } }],
      },
    },
  ]);
});

it('prunes a run that was terminated, but not one that is under way', async () => {
  const { start, job, client, folder, path } = await scene();
  job.status = { state: 'running' };
  const lost = await start();
  const living = await start();
  await until(() => job.started === 2);
  await client.workflow.getHandle(lost.runId).terminate();
  vi.stubEnv('TEMPORAL_ADDRESS', client.connection.options.address);
  expect((await pruneRuns({ ...folder, olderThan: '1d', apply: true })).removed).toMatchObject([
    { runId: lost.runId, reason: 'abandoned-run' },
  ]);
  job.status = { state: 'succeeded' };
  await living.result();
  expect([
    (await readRun(lost.runId, folder)).errorCode,
    readFileSync(path(`out/ds=${DATE}/part-0.parquet`)).length > 0,
  ]).toEqual(['abandoned', true]);
});
