import { expect, it } from 'vitest';
import { until } from '../support/cli.js';
import { dagProjects } from '../support/dags.js';
import { saveHistory } from '../support/histories.js';

const project = dagProjects();
const dag = (rest = {}) => ({ id: 'own', tasks: { job: { kind: 'spark', sql: 'SELECT 1', ...rest } } });

it("submits a failed job again only by the task's retries", async () => {
  const { run, job, client } = await project(
    dag({ retries: 1, retryDelay: '1ms', runner: { kind: 'local', resubmits: 3 } }),
  );
  job.status = { state: 'failed', reason: 'No such table' };
  const { tasks, workflowId } = await run();
  expect([job.started, tasks[0]]).toMatchObject([
    2,
    { state: 'failed', detail: expect.stringContaining('No such table'), result: { logs: 'the log' } },
  ]);
  saveHistory('spark-failed', await client.workflow.getHandle(`${workflowId}/job/1`).fetchHistory());
});

it('finds its job again after the worker was replaced', async () => {
  const { trigger, ended, job, stop, serve, client } = await project(dag());
  job.status = { state: 'running' };
  const runId = await trigger();
  await until(() => job.started);
  await stop();
  job.status = { state: 'succeeded' };
  await serve();
  const { status, workflowId } = await ended(runId);
  expect([status, job.cancels]).toEqual(['success', 0]);
  saveHistory('spark', await client.workflow.getHandle(`${workflowId}/job/1`).fetchHistory());
  saveHistory('dag-spark', await client.workflow.getHandle(workflowId).fetchHistory());
});

it.each([
  ['the DAG run is cancelled', '', 'cancel', 'cancelled'],
  ['its own workflow is terminated', '/job/1', 'terminate', 'failed'],
])('stops its job when %s', async (_, suffix, ending, status) => {
  const { trigger, ended, read, job, client } = await project(dag());
  job.status = { state: 'running' };
  const runId = await trigger();
  await until(() => job.started);
  await client.workflow.getHandle((await read(runId)).workflowId + suffix)[ending]();
  expect([(await ended(runId)).status, job.cancels]).toEqual([status, 1]);
});

it('starts no job for a file that is missing, or a value that would become SQL', async () => {
  const tasks = {
    missing: { kind: 'spark', script: 'absent.py' },
    bare: { kind: 'spark', sql: 'q.sql' },
    list: { kind: 'spark', sql: 'SELECT ?', args: ['{{ params.all }}'] },
  };
  const files = { 'q.sql': 'SELECT * FROM t WHERE ds = {{ ds }}' };
  const { run, job } = await project({ id: 'bad', params: { all: [1] }, tasks }, { files });
  expect([(await run()).tasks.map(({ detail }) => detail), job.started]).toEqual([
    [
      expect.stringMatching(/no script file at .*absent.py/),
      expect.stringMatching(/q.sql: .* outside quotes/),
      expect.stringMatching(/Argument 1 is \[1\]/),
    ],
    0,
  ]);
});
