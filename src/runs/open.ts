import { isObject } from '../rules/read.js';
import type { RunStart } from '../store/records.js';
import type { Store } from '../store/store.js';
import { isRunId, newRunId } from './ids.js';
import { resolveRequest } from './request.js';

/** Enters a run in the store. Its id is the workflow's, unless that is of another form or belongs to an earlier run. */
export async function openRun(
  store: Store,
  request: unknown,
  startedAt: string,
  workflow: RunStart['workflow'],
): Promise<RunStart> {
  const orderedAt = (await restartedRun(store, request))?.orderedAt ?? startedAt;
  const resolved = resolveRequest(request, orderedAt);
  const open = (runId: string): Promise<RunStart> =>
    store.writeOnce(runId, 'start', { runId, startedAt, orderedAt, workflow, ...resolved });
  if (isRunId(workflow.workflowId)) {
    const start = await open(workflow.workflowId);
    if (start.startedAt === startedAt) return start;
  }
  return open(newRunId(new Date(startedAt), workflow.workflowId));
}

/** The Temporal UI can start a workflow with another's input. Such a run takes the place of the first, not of later ones. */
async function restartedRun(store: Store, request: unknown): Promise<RunStart | undefined> {
  const requestId = isObject(request) ? request.requestId : undefined;
  return typeof requestId === 'string' && isRunId(requestId) ? store.read(requestId, 'start') : undefined;
}

/** The run that `openRun` entered for a workflow, if it got that far. */
export async function runOfWorkflow(store: Store, workflowId: string, startedAt: Date): Promise<RunStart | undefined> {
  const named = isRunId(workflowId) ? await store.read(workflowId, 'start') : undefined;
  return named?.startedAt === startedAt.toISOString() ? named : store.read(newRunId(startedAt, workflowId), 'start');
}
