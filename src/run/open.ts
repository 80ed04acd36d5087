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
  const resolved = resolveRequest(request, startedAt);
  const open = (runId: string): Promise<RunStart> =>
    store.writeOnce(runId, 'start', { formatVersion: 1, runId, startedAt, workflow, ...resolved });
  const named = isRunId(workflow.workflowId) ? await open(workflow.workflowId) : undefined;
  return named?.startedAt === startedAt ? named : open(newRunId(new Date(startedAt), workflow.runId));
}
