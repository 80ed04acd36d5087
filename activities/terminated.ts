import type { Client, WorkflowExecutionInfo } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { DAG_WORKFLOW, SCHEDULER_WORKFLOW, SPARK_WORKFLOW } from '../src/dags/messages.js';
import { refOf } from '../src/dags/model.js';
import { isShelved } from '../src/dags/scheduler/backlog.js';
import { DagStore } from '../src/dags/scheduler/dag-store.js';
import { post } from '../src/dags/scheduler/post.js';
import { closeAbandonedRun, type Dependencies } from '../src/runs/abandon.js';
import type { Replay } from '../src/runs/audit/replay.js';
import { REPLAY_WORKFLOW, RUN_WORKFLOW } from '../src/runs/model.js';
import { runOfWorkflow } from '../src/runs/open.js';
import { closeOwnJob, ownJobId } from '../src/runs/own-job.js';
import { Scratch } from '../src/spark/scratch.js';
import type { RunRecord } from '../src/store/records.js';
import { type Execution, type History, historyOf, resultOf, startOf } from './history.js';

export interface Sweeping extends Dependencies {
  client: Client;
  taskQueue: string;
  onClosed(record: RunRecord): void | Promise<void>;
  onError(error: unknown, workflowId: string): void;
}

/**
 * Termination runs no workflow code, and Temporal itself terminates at its limits. This finds the workflows of a task
 * queue that ended so since a time, and does what they left undone. Repeating it is harmless, on any number of workers.
 * Gives whether all of that went well.
 */
export async function sweepTerminated(sweeping: Sweeping, since: Date): Promise<boolean> {
  const types = [RUN_WORKFLOW, REPLAY_WORKFLOW, SPARK_WORKFLOW, DAG_WORKFLOW, SCHEDULER_WORKFLOW].map(
    (type) => `'${type}'`,
  );
  // The scheduler has no ending of its own, so its cancellation leaves as much undone.
  const cutShort = `ExecutionStatus IN ('Terminated', 'TimedOut') OR (ExecutionStatus = 'Canceled' AND WorkflowType = '${SCHEDULER_WORKFLOW}')`;
  const query = [
    `TaskQueue = ${JSON.stringify(sweeping.taskQueue)}`,
    `WorkflowType IN (${types.join(', ')})`,
    `CloseTime > '${since.toISOString()}'`,
    `(${cutShort})`,
  ].join(' AND ');
  let isWhole = true;
  for await (const workflow of sweeping.client.workflow.list({ query })) {
    await tidyAfter(sweeping, workflow).catch((error) => {
      isWhole = false;
      sweeping.onError(error, workflow.workflowId);
    });
  }
  return isWhole;
}

async function tidyAfter(sweeping: Sweeping, { type, workflowId, runId }: WorkflowExecutionInfo): Promise<void> {
  const { client, taskQueue, store } = sweeping;
  const execution = { workflowId, runId };
  if (type === SCHEDULER_WORKFLOW) {
    if (!(await isShelved(store, runId))) {
      await post(client, taskQueue, [{ type: 'backlog', runId, id: `backlog ${runId}` }], 0);
    }
  } else if (type === DAG_WORKFLOW) {
    const run = await new DagStore(store).find(workflowId.replace(/@.*/, ''));
    if (run && !run.ending) {
      await post(client, taskQueue, [{ type: 'terminated', ...refOf(run.start), id: `terminated ${runId}` }], 0);
    }
  } else if (type === RUN_WORKFLOW) {
    const record = await closeRunOf(sweeping, client, execution);
    if (record) await sweeping.onClosed(record);
  } else if (type === SPARK_WORKFLOW) {
    await closeSparkOf(sweeping, client, execution);
  } else {
    await stopReplay(sweeping, execution);
  }
}

/** Stops the job of a rule run whose workflow was terminated, and gives the record if it had to write one. */
export async function closeRunOf(
  dependencies: Dependencies,
  client: Client,
  execution: Execution,
): Promise<RunRecord | undefined> {
  const history = await finalHistory(client, execution);
  const start = history && (await runOfWorkflow(dependencies.store, execution.workflowId, startOf(history)));
  if (!history || !start) return undefined;
  const { reason, identity } = history.events?.at(-1)?.workflowExecutionTerminatedEventAttributes ?? {};
  const how = [identity && ` by ${identity}`, reason && `: ${reason}`].filter(Boolean).join('').slice(0, 1000);
  const ending = identity === undefined && reason === undefined ? 'timed out' : `was terminated${how}`;
  return closeAbandonedRun(dependencies, start, { reason: `Its workflow ${ending}.`, history: historyToJSON(history) });
}

/** Stops the job of a `spark` task whose workflow was terminated, and writes its record. */
export async function closeSparkOf(dependencies: Dependencies, client: Client, execution: Execution): Promise<void> {
  const history = await finalHistory(client, execution);
  if (!history) return;
  const id = ownJobId(execution.workflowId, startOf(history).toISOString());
  await closeOwnJob(dependencies, id, 'Its workflow was terminated.');
}

async function stopReplay({ client, runners }: Sweeping, execution: Execution): Promise<void> {
  const history = await finalHistory(client, execution);
  const replay = history && (await resultOf<Replay>(client, history, 'rulewrightPrepareReplay'));
  if (!history || !replay) return;
  if (replay.job) {
    const runner = await runners(replay.job.runner);
    const job = await runner.find(replay.job.spec.key, startOf(history));
    if (job) await runner.cancel(job.jobId);
  }
  for (const folder of replay.folders) await new Scratch(folder).remove();
}

/** Undefined if the work goes on: a reset terminates a workflow too, and starts another from its history. */
async function finalHistory(client: Client, execution: Execution): Promise<History | undefined> {
  const history = await historyOf(client, execution);
  if (!history) return undefined;
  const latest = await client.workflow.getHandle(execution.workflowId).describe();
  if (latest.runId === execution.runId) return history;
  const successor = await historyOf(client, { workflowId: execution.workflowId, runId: latest.runId });
  const wasReset = successor !== undefined && startOf(successor).getTime() === startOf(history).getTime();
  return wasReset ? undefined : history;
}
