import {
  ActivityFailure,
  ApplicationFailure,
  defineQuery,
  isCancellation,
  type QueryDefinition,
  setCurrentDetails,
  setHandler,
  sleep,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import {
  INFRASTRUCTURE,
  type RunError,
  type RunRequest,
  type RunResult,
  type RunStatus,
  type RunStep,
  STATUS_QUERY,
} from '../src/run/model.js';
import { shielded } from './activity.js';
import * as steps from './steps.js';

const PAUSE_BEFORE_RESUBMITTING = '1 second';

export const runStatusQuery: QueryDefinition<RunStatus> = defineQuery(STATUS_QUERY);

/**
 * Runs a ruleset over an input and publishes the result. It fails with an ApplicationFailure whose type is the error's
 * code, and then nothing has been published. Cancelling it stops the Spark job.
 */
export async function rulewrightRun(request: RunRequest): Promise<RunResult> {
  const status: RunStatus = { runId: null, state: 'running', step: 'validate', jobId: null };
  setHandler(runStatusQuery, () => status);
  const startedAt = workflowInfo().startTime.toISOString();
  const { runId, date } = await shielded(() => steps.open({ request, startedAt })).catch((error) => {
    status.state = 'failed';
    throw asFailure(error, { runId: null, rulesetVersion: null });
  });
  status.runId = runId;
  const show = (line: string): void => setCurrentDetails(`Run \`${runId}\` for ${date}: ${line}`);
  const begin = (step: RunStep): void => {
    status.step = step;
    show(`at step **${step}**`);
  };

  const jobIds: string[] = [];
  const carryOut = async (attempt: { runId: string; number: number }): Promise<void> => {
    begin('submit');
    const job = await shielded(() => steps.submit(attempt));
    status.jobId = job.jobId;
    jobIds.push(job.jobId);

    begin('wait');
    await steps.wait(job).catch(async (error) => {
      await shielded(() => steps.stop(job));
      throw error;
    });

    begin('verify');
    await steps.verify({ ...attempt, instance: job.instance });
  };

  let result: RunResult;
  let rulesetVersion: string | null = null;
  try {
    begin('validate');
    const pinned = await steps.validate({ runId });
    rulesetVersion = pinned.rulesetVersion;
    await resubmitting(pinned.resubmits, (number) => carryOut({ runId, number }));

    begin('publish');
    result = await shielded(() => steps.publish({ runId }));
  } catch (error) {
    // Anything else is a bug in this code, and should fail the workflow task so that a fixed worker can go on.
    if (!(error instanceof TemporalFailure)) throw error;
    await shielded(() => steps.record({ runId, jobIds, error: describe(error), replacedBy: null }));
    status.state = 'failed';
    show(`**failed** at step ${status.step} (${describe(error).code}); nothing was published`);
    throw asFailure(error, { runId, rulesetVersion });
  }

  begin('record');
  await shielded(() => steps.record({ runId, jobIds, error: null, replacedBy: result.replacedBy }));
  status.state = 'published';
  show(`**published** ${result.rows.output} of ${result.rows.input} rows`);
  return result;
}

/** Bad rules and bad data would only fail again, so a new job is submitted only when the infrastructure failed. */
async function resubmitting(resubmits: number, attempt: (number: number) => Promise<void>): Promise<void> {
  for (let number = 1; ; number++) {
    try {
      return await attempt(number);
    } catch (error) {
      const isWorthRepeating = error instanceof ActivityFailure && describe(error).code === INFRASTRUCTURE;
      if (!isWorthRepeating || number > resubmits) throw error;
      // A cancellation that came while the job was being stopped is raised here, before another is started.
      await sleep(PAUSE_BEFORE_RESUBMITTING);
    }
  }
}

function describe(error: Error): RunError {
  if (isCancellation(error)) return { code: 'cancelled', message: 'The run was cancelled.' };
  const cause = error instanceof ActivityFailure && error.cause ? error.cause : error;
  const isExplained = cause instanceof ApplicationFailure && cause.nonRetryable;
  return { code: (isExplained && cause.type) || 'internal', message: cause.message };
}

function asFailure(error: Error, about: { runId: string | null; rulesetVersion: string | null }): Error {
  if (isCancellation(error)) return error;
  const { code, message } = describe(error);
  return ApplicationFailure.create({ type: code, message, nonRetryable: true, details: [about] });
}
