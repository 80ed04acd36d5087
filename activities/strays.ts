// A reset gives a workflow a new execution, which knows nothing of the children that the old one started after the point of
// the reset. Temporal lets those strays run on, so they would work on a date beside the children of the new execution.
import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { whenGone } from '../src/dags/scheduler/temporal.js';
import { waitUntil } from '../src/spark/setup/wait-until.js';

const STOP_WITHIN_MS = 25_000;
const ANSWER_WITHIN_MS = 50_000;
const POLL_MS = 250;

interface Child {
  workflowId: string;
  runId: string;
}

/**
 * Cancels the strays of a workflow, and throws unless they soon end, so that the activity's retry waits on. `callerId` is
 * the workflow that asks. If that is a stray itself, or the child of one, waiting for it would never end.
 */
export function stopStrays(client: Client, parentId: string, callerId: string): Promise<void> {
  return client.withDeadline(Date.now() + ANSWER_WITHIN_MS, async () => {
    const strays = await straysOf(client, parentId);
    for (const { workflowId, runId } of strays) {
      await client.workflow.getHandle(workflowId, runId).cancel().catch(whenGone(undefined));
    }
    const others = strays.filter(({ workflowId }) => !`${callerId}/`.startsWith(`${workflowId}/`));
    const haveEnded = async (): Promise<boolean> => (await openAmong(client, others)).length === 0;
    if (await waitUntil(haveEnded, STOP_WITHIN_MS, POLL_MS)) return;
    throw new Error(`What ${parentId} started before it was reset has not stopped yet`);
  });
}

async function straysOf(client: Client, workflowId: string): Promise<Child[]> {
  const current = await client.workflow.getHandle(workflowId).describe().catch(whenGone(undefined));
  const firstRunId = current?.raw.workflowExecutionInfo?.firstRunId;
  if (!current || !firstRunId || firstRunId === current.runId) return [];

  // The listing may lag, but knows the executions between the first and the current one.
  const earlier = new Set([firstRunId]);
  for await (const { runId } of client.workflow.list({ query: `WorkflowId = ${JSON.stringify(workflowId)}` })) {
    if (runId !== current.runId) earlier.add(runId);
  }
  const kept = new Set(childrenOf(current).map(({ runId }) => runId));
  const strays: Child[] = [];
  for (const runId of earlier) {
    const old = await client.workflow.getHandle(workflowId, runId).describe().catch(whenGone(undefined));
    if (old) strays.push(...childrenOf(old).filter((child) => !kept.has(child.runId)));
  }
  return openAmong(client, strays);
}

/** Ours alone, since a user's own workflow may never heed its cancellation. */
function childrenOf({ raw }: WorkflowExecutionDescription): Child[] {
  return (raw.pendingChildren ?? []).flatMap(({ workflowId, runId, workflowTypeName }) =>
    workflowId && runId && workflowTypeName?.startsWith('rulewright') ? [{ workflowId, runId }] : [],
  );
}

async function openAmong(client: Client, children: readonly Child[]): Promise<Child[]> {
  const open: Child[] = [];
  for (const child of children) {
    const described = await client.workflow
      .getHandle(child.workflowId, child.runId)
      .describe()
      .catch(whenGone(undefined));
    if (described?.status.name === 'RUNNING') open.push(child);
  }
  return open;
}
