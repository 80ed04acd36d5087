import { replaysOf, type StoredReplay } from '../runs/audit/replay.js';
import { withResult } from '../runs/audit/stored-run.js';
import type { ReplayRequest, ReplayVerdict } from '../runs/model.js';
import { Store } from '../store/store.js';
import { carryOut, type RunToEndOptions } from './run-to-end.js';
import { startReplay } from './temporal/start-run.js';

/** Replays a run with nothing set up beforehand. `samples` are rows that only one side has. */
export async function replayToEnd(
  request: ReplayRequest,
  options: Omit<RunToEndOptions, 'onStatus'>,
): Promise<ReplayVerdict & Pick<StoredReplay, 'samples'> & { workflowId: string }> {
  const store = new Store(options.store);
  withResult(await store.requireRecord(request.runId));
  return carryOut(options, async (client, taskQueue, cancelOnAbort) => {
    const replay = await startReplay(client, request, { taskQueue });
    options.progress(`Replaying run ${request.runId} as workflow ${replay.workflowId}`);
    const verdict = await cancelOnAbort(replay, replay.result());
    const samples = verdict.identical ? [] : ((await replaysOf(store, request.runId)).at(-1)?.samples ?? []);
    return { ...verdict, samples, workflowId: replay.workflowId };
  });
}
