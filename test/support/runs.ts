import { prepareJob } from '../../src/runs/attempt.js';
import { newRunId } from '../../src/runs/ids.js';
import { openRun } from '../../src/runs/open.js';
import { pinRun } from '../../src/runs/pin.js';
import { publishRun } from '../../src/runs/publish.js';
import { recordRun } from '../../src/runs/record.js';
import { verifyAttempt } from '../../src/runs/verify.js';
import { Store } from '../../src/store/store.js';
import { writeFakeResult } from './fake-job.js';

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

/** Takes a run whose job has ended on to its record, as the workflow would. Gives the record. */
export async function finishRun({ store, attempt }) {
  const { runId } = attempt;
  const error = await verifyAttempt(store, attempt).then(
    () => null,
    ({ code, message }) => ({ code, message }),
  );
  const { replacedBy = null } = error ? {} : await publishRun(store, runId);
  return recordRun(store, { runId, jobIds: [], error, replacedBy }, [], '{"events":[]}');
}

/** A whole run of the tiny project, with a result that only imitates the job's. */
export async function fakeRun(storeFolder, request, change) {
  const run = await prepareRun(storeFolder, request);
  await writeFakeResult(run.task, change);
  return finishRun(run);
}
