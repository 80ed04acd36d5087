import { activityInfo, log, sleep } from '@temporalio/activity';
import { messageOf, RulewrightError } from '../src/errors.js';
import { type Attempt, hasReport, prepareJob } from '../src/run/attempt.js';
import { usageOfJobs } from '../src/run/cost.js';
import { type Ending, publishRun, recordRun } from '../src/run/finish.js';
import { INFRASTRUCTURE, type RowCounts, type RunRequest, type RunResult } from '../src/run/model.js';
import { openRun } from '../src/run/open.js';
import { pinRun } from '../src/run/pin.js';
import { verifyAttempt } from '../src/run/verify.js';
import { awaitEnd } from '../src/runners/polling.js';
import type { RunnerFactory } from '../src/runners/runner.js';
import { rulesetVersionOf } from '../src/store/records.js';
import { type RunnerConfig, resubmitsOf } from '../src/store/runner-config.js';
import type { Store } from '../src/store/store.js';
import { reportRun } from './metrics.js';
import { step } from './step.js';

export interface Dependencies {
  store: Store;
  runners: RunnerFactory;
}

/** It holds all that watching and stopping the job takes, so that neither depends on the store. */
export interface Job extends Attempt {
  jobId: string;
  runner: RunnerConfig;
}

/** The message of the warning that is logged when a check of the job fails. */
export const POLL_FAILED = 'Could not check the job';

export interface RunActivities {
  rulewrightOpen(input: { request: RunRequest; startedAt: string }): Promise<{ runId: string; date: string }>;
  rulewrightValidate(input: {
    runId: string;
  }): Promise<{ rulesetVersion: string; rules: number; inputFiles: number; resubmits: number }>;
  rulewrightSubmit(attempt: Attempt): Promise<Job>;
  rulewrightWait(job: Job): Promise<void>;
  rulewrightStop(job: Job): Promise<void>;
  rulewrightVerify(attempt: Attempt): Promise<RowCounts>;
  rulewrightPublish(input: { runId: string }): Promise<RunResult>;
  rulewrightRecord(ending: Ending): Promise<void>;
}

export function createRunActivities({ store, runners }: Dependencies): RunActivities {
  return {
    rulewrightOpen: step(async ({ request, startedAt }) => {
      const { namespace, workflowExecution } = activityInfo();
      const workflow = {
        namespace,
        workflowId: workflowExecution?.workflowId ?? '',
        runId: workflowExecution?.runId ?? '',
      };
      const { runId, date } = await openRun(store, request, startedAt, workflow);
      return { runId, date };
    }),

    rulewrightValidate: step(async ({ runId }) => {
      const { ruleset, rules, input } = await pinRun(store, runId);
      const resubmits = resubmitsOf((await store.require(runId, 'start')).settings.runner);
      return {
        rulesetVersion: rulesetVersionOf({ ruleset }),
        rules: rules.length,
        inputFiles: input.files.length,
        resubmits,
      };
    }),

    rulewrightSubmit: step(async (attempt) => {
      const isRetry = activityInfo().attempt > 1;
      const [{ settings, startedAt }, spec] = await Promise.all([
        store.require(attempt.runId, 'start'),
        prepareJob(store, attempt),
      ]).catch((error) => {
        // An earlier try may have started the job, and giving up here would leave it running unseen.
        throw isRetry ? new Error(messageOf(error)) : error;
      });
      const runner = await runners(settings.runner);
      const started = await runner.start({ ...spec, triedSince: isRetry ? new Date(startedAt) : undefined });
      log.info('Job submitted', { ...attempt, ...started, runner: settings.runner.kind });
      return { ...attempt, ...started, runner: settings.runner };
    }),

    // Every worker shutdown cancels this activity, so it never stops the job. Only the workflow does.
    rulewrightWait: step(async (job) => {
      const [runner, { jobId }] = [await runners(job.runner), job];
      const onError = (error: unknown): void => log.warn(POLL_FAILED, { jobId, error });
      const status = await awaitEnd(runner, jobId, { sleep, onError });
      if (status.state === 'succeeded' || (status.state === 'failed' && (await hasReport(store, job)))) return;
      const [code, ending] =
        status.state === 'failed'
          ? [INFRASTRUCTURE, 'failed']
          : ['job', 'was cancelled from outside the run, or timed out'];
      throw new RulewrightError(
        code,
        `The Spark job ${jobId} ${ending}. ${status.reason ?? ''}\nSee ${runner.describe(jobId)}`,
      );
    }),

    rulewrightStop: step(async ({ runner, jobId }) => (await runners(runner)).cancel(jobId)),

    rulewrightVerify: step((attempt) => verifyAttempt(store, attempt)),

    rulewrightPublish: step(({ runId }) => publishRun(store, runId)),

    rulewrightRecord: step(async (ending) => {
      const runner = await runners((await store.require(ending.runId, 'start')).settings.runner);
      reportRun(await recordRun(store, ending, await usageOfJobs(runner, ending.jobIds, sleep)));
    }),
  };
}
