import { activityInfo, getClient } from '@temporalio/activity';
import { dagWorkflowIdIn } from '../src/dags/messages.js';
import type { DagStore } from '../src/dags/scheduler/dag-store.js';
import { RulewrightError } from '../src/errors.js';
import { stopStrays } from './strays.js';

/** That of the workflow whose activity this is. */
export function ownWorkflowId(): string {
  return activityInfo().workflowExecution?.workflowId ?? '';
}

/** Before a workflow submits a job: refuses it if its DAG run has ended, and stops what that run started before a reset. */
export async function admitChild(dags: DagStore, dagRun: { runId: string } | undefined): Promise<void> {
  if (dagRun && (await dags.find(String(dagRun.runId)))?.ending) {
    throw new RulewrightError(
      'already-ended',
      `${dagRun.runId} has ended. To run this task again, use \`rulewright clear\`.`,
    );
  }
  const { workflowId: dagWorkflowId } = dagWorkflowIdIn(ownWorkflowId());
  if (dagWorkflowId) await stopStrays(getClient(), dagWorkflowId, ownWorkflowId());
}
