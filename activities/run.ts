import { activityInfo, getClient, log, sleep } from '@temporalio/activity';
import { messageOf, RulewrightError } from '../src/errors.js';
import { type Attempt, placesOf, prepareJob } from '../src/run/attempt.js';
import { usageOfJobs } from '../src/run/cost.js';
import { type Ending, publishRun, recordRun } from '../src/run/finish.js';
import { INFRASTRUCTURE, type RunRequest, type RunResult } from '../src/run/model.js';
import { openRun } from '../src/run/open.js';
import { pinRun } from '../src/run/pin.js';
import { type Verified, verifyAttempt } from '../src/run/verify.js';
import { awaitEnd } from '../src/runners/polling.js';
import type { RunnerFactory, StartedJob } from '../src/runners/runner.js';
import { DagStore } from '../src/scheduler/dag-store.js';
import { runWorkflows } from '../src/scheduler/temporal.js';
import { sealOf } from '../src/store/documents.js';
import { rulesetVersionOf } from '../src/store/records.js';
import { type RunnerConfig, resubmitsOf } from '../src/store/runner-config.js';
import type { Store } from '../src/store/store.js';
import { exportedHistory, tellLineage } from './evidence.js';
import { reportRun } from './metrics.js';
import { step } from './step.js';

export interface Dependencies {
  store: Store;
  runners: RunnerFactory;
}

/** It holds all that watching and stopping the job takes, so that neither depends on the store. */
export interface Job extends StartedJob {
  runner: RunnerConfig;
  /** Where the job leaves its report, which knows more of a failure than the platform does. */
  report: string;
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
  rulewrightVerify(attempt: Attempt): Promise<Verified>;
  /** Tells a run's DAG that it is held. */
  rulewrightTellHeld(input: { runId: string; reason: string }): Promise<void>;
  rulewrightPublish(input: { runId: string }): Promise<RunResult>;
  /** Gives the record's seal, so that Temporal's history holds it too. */
  rulewrightRecord(ending: Ending): Promise<{ seal: string | undefined }>;
}

export function createRunActivities({ store, runners }: Dependencies): RunActivities {
  const dags = new DagStore(store);
  return {
    rulewrightOpen: step(async ({ request, startedAt }) => {
      const { namespace, workflowExecution } = activityInfo();
      const workflow = {
        namespace,
        workflowId: workflowExecution?.workflowId ?? '',
        runId: workflowExecution?.runId ?? '',
      };
      if (request?.dagRun && (await dags.find(String(request.dagRun.runId)))?.ending) {
        throw new RulewrightError(
          'already-ended',
          `${request.dagRun.runId} has ended. To run this task again, use \`rulewright clear\`.`,
        );
      }
      const { runId, date } = await openRun(store, request, startedAt, workflow);
      return { runId, date };
    }),

    rulewrightValidate: step(async ({ runId }) => {
      const [pinned, start] = [await pinRun(store, runId), await store.require(runId, 'start')];
      await tellLineage({ ...start, pinned });
      const [{ ruleset, rules, input }, resubmits] = [pinned, resubmitsOf(start.settings.runner)];
      return {
        rulesetVersion: rulesetVersionOf({ ruleset }),
        rules: rules.length,
        inputFiles: input.files.length,
        resubmits,
      };
    }),

    rulewrightSubmit: step(async (attempt) => {
      await store.requireOpen(attempt.runId);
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
      return {
        ...started,
        runner: settings.runner,
        report: placesOf(settings.output, { ...attempt, ...started }).report,
      };
    }),

    // Every worker shutdown cancels this activity, so it never stops the job. Only the workflow does.
    rulewrightWait: step(async (job) => {
      const [runner, { jobId }] = [await runners(job.runner), job];
      const onError = (error: unknown): void => log.warn(POLL_FAILED, { jobId, error });
      const status = await awaitEnd(runner, jobId, { sleep, onError });
      if (status.state === 'succeeded' || (status.state === 'failed' && (await store.storage.stat(job.report)))) return;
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

    rulewrightTellHeld: step(async ({ runId, reason }) => {
      const { dagRun } = await store.require(runId, 'start');
      const workflowId = dagRun && (await dags.find(dagRun.runId))?.start.workflowId;
      log.warn('Run held', { runId, reason });
      if (workflowId)
        await runWorkflows(getClient(), activityInfo().taskQueue).notify(workflowId, {
          type: 'held',
          task: dagRun.task,
          runId,
          reason,
        });
    }),

    rulewrightPublish: step(({ runId }) => publishRun(store, runId)),

    rulewrightRecord: step(async (ending) => {
      const readSeal = async (): Promise<string | undefined> =>
        sealOf((await store.storage.read(store.runUri(ending.runId, 'record.json'))) ?? new Uint8Array());
      if (!(await store.read(ending.runId, 'record'))) {
        const runner = await runners((await store.require(ending.runId, 'start')).settings.runner);
        const record = await recordRun(
          store,
          ending,
          await usageOfJobs(runner, ending.jobIds, sleep),
          await exportedHistory(),
        );
        reportRun(record);
        await tellLineage(record);
      }
      return { seal: await readSeal() };
    }),
  };
}
