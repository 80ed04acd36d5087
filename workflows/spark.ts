import { setCurrentDetails, TemporalFailure, workflowInfo } from '@temporalio/workflow';
import type { SparkRequest } from '../src/dags/spark-request.js';
import type { OwnJobRecord } from '../src/runs/own-job.js';
import { activity, shielded, UNTIL_DONE } from './activity.js';
import { asFailure, runErrorOf } from './failure.js';
import { SUBMITTING, waitOrStop } from './job.js';

const submit = activity('rulewrightSubmitSpark', SUBMITTING);
const record = activity('rulewrightRecordSpark', {
  summary: "Write the job's record",
  startToCloseTimeout: '1 hour',
  retry: UNTIL_DONE,
});

/**
 * One try of a `spark` task. Cancelling it stops the job. A user's job may not be safe to repeat, so it is never submitted
 * again here: only the task's `retries` do that.
 */
export async function rulewrightSpark(request: SparkRequest): Promise<OwnJobRecord> {
  const startedAt = workflowInfo().startTime.toISOString();
  let jobId: string | undefined;
  try {
    const job = await shielded(() => submit({ request, startedAt }));
    jobId = job.jobId;
    setCurrentDetails(`Waits for the Spark job \`${jobId}\``);
    await waitOrStop(job);
  } catch (error) {
    if (!(error instanceof TemporalFailure)) throw error;
    throw asFailure(error, await shielded(() => record({ startedAt, jobId, error: runErrorOf(error).message })));
  }
  setCurrentDetails(`The Spark job \`${jobId}\` has **succeeded**`);
  return shielded(() => record({ startedAt, jobId, error: null }));
}
