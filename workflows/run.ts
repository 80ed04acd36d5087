import {
  ActivityFailure,
  ApplicationFailure,
  condition,
  defineQuery,
  defineSignal,
  type QueryDefinition,
  type SignalDefinition,
  setCurrentDetails,
  setHandler,
  sleep,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import {
  DECISION_SIGNAL,
  INFRASTRUCTURE,
  type RunDecision,
  type RunRequest,
  type RunResult,
  type RunStatus,
  type RunStep,
  STATUS_QUERY,
  WILL_RECUR,
} from '../src/runs/model.js';
import type { Ending } from '../src/runs/record.js';
import { shielded } from './activity.js';
import { asFailure, runErrorOf } from './failure.js';
import { waitOrStop } from './job.js';
import * as steps from './steps.js';

const PAUSE_BEFORE_RESUBMITTING = '1 second';

export const runStatusQuery: QueryDefinition<RunStatus> = defineQuery(STATUS_QUERY);
export const runDecisionSignal: SignalDefinition<[RunDecision]> = defineSignal(DECISION_SIGNAL);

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
  let attempts = 0;
  /** Gives the reason why a guard holds the result, if one does. It goes again if the input needs another reading. */
  const carryOut = async (): Promise<string | null> => {
    const attempt = { runId, number: ++attempts };
    begin('submit');
    const job = await shielded(() => steps.submit(attempt));
    status.jobId = job.jobId;
    jobIds.push(job.jobId);

    begin('wait');
    await waitOrStop(job);

    begin('verify');
    const { rows, held } = await steps.verify({ ...attempt, instance: job.instance });
    return rows ? held : carryOut();
  };

  let decision: Ending['decision'];
  const awaitDecision = async (reason: string): Promise<void> => {
    status.state = 'held';
    show('**held** by a guard, until `rulewright approve` or `reject`');
    // Set only now, but a decision that came since the guard's finding was stored has been kept, and is delivered here.
    setHandler(runDecisionSignal, (given) => {
      if (typeof given?.approved !== 'boolean') return;
      decision ??= {
        approved: given.approved,
        by: String(given.by).slice(0, 200),
        reason: String(given.reason ?? '').slice(0, 2000),
        time: new Date().toISOString(),
      };
    });
    await steps.tellHeld({ runId, reason });
    await condition(() => decision !== undefined);
    status.state = 'running';
    if (!decision?.approved) {
      throw ApplicationFailure.nonRetryable(
        `${reason}, and ${decision?.by} rejected it${decision?.reason && `: ${decision.reason}`}`,
        'rejected',
      );
    }
  };

  let result: RunResult;
  let rulesetVersion: string | null = null;
  try {
    begin('validate');
    const pinned = await steps.validate({ runId });
    rulesetVersion = pinned.rulesetVersion;
    const held = await resubmitting(pinned.resubmits, carryOut);
    if (held) await awaitDecision(held);

    begin('publish');
    result = await shielded(() => steps.publish({ runId }));
  } catch (error) {
    // Anything else is a bug in this code, and should fail the workflow task so that a fixed worker can go on.
    if (!(error instanceof TemporalFailure)) throw error;
    await shielded(() => steps.record({ runId, jobIds, error: runErrorOf(error), replacedBy: null, decision }));
    status.state = 'failed';
    show(`**failed** at step ${status.step} (${runErrorOf(error).code}); nothing was published`);
    throw asFailure(error, { runId, rulesetVersion });
  }

  begin('record');
  const { replacedBy, notUpdated } = result;
  await shielded(() => steps.record({ runId, jobIds, error: null, replacedBy, notUpdated, decision }));
  status.state = 'published';
  show(
    `**published** ${result.rows.output} of ${result.rows.input} rows${notUpdated ? ', but **did not update** its table or copy' : ''}`,
  );
  return result;
}

/** Bad rules and bad data would only fail again, so a new job is submitted only when the infrastructure failed. */
async function resubmitting<Result>(resubmits: number, attempt: () => Promise<Result>): Promise<Result> {
  for (let number = 1; ; number++) {
    try {
      return await attempt();
    } catch (error) {
      if (!isWorthRepeating(error) || number > resubmits) throw error;
      // A cancellation that came while the job was being stopped is raised here, before another is started.
      await sleep(PAUSE_BEFORE_RESUBMITTING);
    }
  }
}

function isWorthRepeating(error: unknown): boolean {
  const cause = error instanceof ActivityFailure ? error.cause : error;
  if (!(cause instanceof ApplicationFailure) || runErrorOf(cause).code !== INFRASTRUCTURE) return false;
  return !cause.details?.includes(WILL_RECUR);
}
