import { activityInfo, getClient, log } from '@temporalio/activity';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { sendLineage } from '../src/runs/lineage.js';

const HISTORY_TRIES = 3;
const HISTORY_WITHIN_MS = 60_000;

/** The history of the calling workflow so far. If Temporal keeps refusing it, the run is recorded without. */
export async function exportedHistory(): Promise<string | undefined> {
  const { workflowExecution, attempt } = activityInfo();
  const client = getClient();
  const handle = client.workflow.getHandle(workflowExecution?.workflowId ?? '', workflowExecution?.runId);
  try {
    return historyToJSON(await client.withDeadline(Date.now() + HISTORY_WITHIN_MS, () => handle.fetchHistory()));
  } catch (error) {
    if (attempt < HISTORY_TRIES) throw error;
    log.warn("Could not export the workflow's history", { error });
    return undefined;
  }
}

/** Lineage is for information, so no run fails on it. */
export function tellLineage(run: Parameters<typeof sendLineage>[0]): Promise<void> {
  return sendLineage(run).catch((error) =>
    log.warn('Could not send an OpenLineage event', { runId: run.runId, error }),
  );
}
