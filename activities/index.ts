import { activityInfo, sleep } from '@temporalio/activity';
import { RulewrightError } from '../src/errors.js';
import { type Attempt, prepareJob } from '../src/run/attempt.js';
import { type Ending, publishRun, recordRun } from '../src/run/finish.js';
import type { RowCounts, RunRequest, RunResult } from '../src/run/model.js';
import { openRun } from '../src/run/open.js';
import { pinRun } from '../src/run/pin.js';
import { verifyAttempt } from '../src/run/verify.js';
import type { JobRunner, RunnerFactory } from '../src/runners/runner.js';
import type { Store } from '../src/store/store.js';
import { step } from './step.js';

export interface Dependencies {
  store: Store;
  runners: RunnerFactory;
}

export interface Job {
  runId: string;
  jobId: string;
}

/** The names are prefixed because they share a worker with the user's own. Each is safe to repeat. */
export interface RunActivities {
  rulewrightOpen(input: { request: RunRequest; startedAt: string }): Promise<{ runId: string; date: string }>;
  rulewrightValidate(input: { runId: string }): Promise<{ rulesetHash: string; rules: number; inputFiles: number }>;
  rulewrightSubmit(attempt: Attempt): Promise<Job>;
  rulewrightWait(job: Job): Promise<void>;
  rulewrightStop(job: Job): Promise<void>;
  rulewrightVerify(attempt: Attempt): Promise<RowCounts>;
  rulewrightPublish(input: { runId: string }): Promise<RunResult>;
  rulewrightRecord(ending: Ending): Promise<void>;
}

export function createActivities({ store, runners }: Dependencies): RunActivities {
  const runnerOf = async (runId: string): Promise<JobRunner> =>
    runners((await store.require(runId, 'start')).settings.runner);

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
      return { rulesetHash: ruleset.sha256, rules: rules.length, inputFiles: input.files.length };
    }),

    rulewrightSubmit: step(async (attempt) => {
      const runner = await runnerOf(attempt.runId);
      return { runId: attempt.runId, jobId: await runner.start(await prepareJob(store, attempt)) };
    }),

    // Every worker shutdown cancels this activity, so it never stops the job. Only the workflow does.
    rulewrightWait: step(async ({ runId, jobId }) => {
      const runner = await runnerOf(runId);
      let status = await runner.check(jobId);
      for (; status.state === 'running'; status = await runner.check(jobId)) await sleep(runner.pollMs);
      if (status.state === 'succeeded') return;
      const reason = status.state === 'failed' ? status.reason : 'It was cancelled from outside the run.';
      throw new RulewrightError('job', `The Spark job ${jobId} failed. ${reason}\nSee ${runner.describe(jobId)}`);
    }),

    rulewrightStop: step(async ({ runId, jobId }) => (await runnerOf(runId)).cancel(jobId)),

    rulewrightVerify: step((attempt) => verifyAttempt(store, attempt)),

    rulewrightPublish: step(({ runId }) => publishRun(store, runId)),

    rulewrightRecord: step((ending) => recordRun(store, ending)),
  };
}
