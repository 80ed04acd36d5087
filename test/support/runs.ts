import { prepareJob } from '../../src/run/attempt.js';
import { newRunId } from '../../src/run/ids.js';
import { openRun } from '../../src/run/open.js';
import { pinRun } from '../../src/run/pin.js';
import { Store } from '../../src/store/store.js';

/** Takes a run as far as the submission of its job, without Temporal. */
export async function prepareRun(storeFolder, request) {
  const store = new Store(storeFolder);
  const { runId } = await openRun(store, request, new Date().toISOString(), {
    namespace: 'none',
    workflowId: newRunId(),
    runId: '',
  });
  await pinRun(store, runId);
  const attempt = { runId, number: 1 };
  return { store, attempt, ...(await prepareJob(store, attempt)) };
}
