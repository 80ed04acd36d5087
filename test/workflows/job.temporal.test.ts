import { expect, it } from 'vitest';
import { dagProjects, pricing } from '../support/dags.js';
import { saveHistory } from '../support/histories.js';

const project = dagProjects();

it.each([
  [0, 1, { state: 'failed', detail: expect.stringContaining('was on far-away, which has had no worker') }],
  [1, 2, { state: 'success' }],
])("gives up a rule run's job on a lost machine, with %i resubmits", async (resubmits, started, task) => {
  const runner = { kind: 'local', lostAfterSeconds: 1, resubmits };
  const { run, job, client } = await project({ id: 'lost', tasks: { price: pricing({ runner }) } });
  job.machines.push({ id: 'gone', host: 'far-away' });
  const { tasks, workflowId } = await run();
  expect([tasks[0], job.started, job.cancels]).toMatchObject([task, started, 1]);
  saveHistory(`machine-lost-${resubmits}`, await client.workflow.getHandle(`${workflowId}/price/1`).fetchHistory());
});
