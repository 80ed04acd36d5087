import { activityInfo, Context, getClient, log, sleep } from '@temporalio/activity';
import { DagStore } from '../src/dags/scheduler/dag-store.js';
import { runWorkflows } from '../src/dags/scheduler/temporal.js';
import { isFinal, PassingError } from '../src/errors.js';
import type { Dependencies } from '../src/runs/abandon.js';
import { type Attempt, placesOf, prepareJob, stopJobs } from '../src/runs/attempt.js';
import { usageOfJobs } from '../src/runs/cost.js';
import type { RunRequest, RunResult } from '../src/runs/model.js';
import { openRun } from '../src/runs/open.js';
import { pinRun } from '../src/runs/pin.js';
import { publishRun } from '../src/runs/publish.js';
import { type Ending, recordRun } from '../src/runs/record.js';
import { onOwnThread } from '../src/runs/thread.js';
import { type Verified, verifyAttempt } from '../src/runs/verify.js';
import { rulesetVersionOf } from '../src/store/records.js';
import { resubmitsOf } from '../src/store/runner-config.js';
import { sealOf } from '../src/store/seal.js';
import { admitChild } from './dag-child.js';
import { exportedHistory, tellLineage } from './evidence.js';
import type { Execution } from './history.js';
import { reportRun } from './metrics.js';
import { finalIfUserError, insistingOnRetry, persistentStep, step } from './step.js';
import { closeRunOf } from './terminated.js';
import { type Job, jobOf } from './wait.js';

/** Verifying may compile the rules again. */
const MANY_RULES = 3000;
/** For the table and the copy: some seconds after a refusal, and some minutes after any other failure. */
const TRIES_TO_UPDATE = { refused: 4, failed: 12 };
const TRIES_TO_STOP = 4;

export interface RunActivities {
  rulewrightOpen(input: { request: RunRequest; startedAt: string }): Promise<{ runId: string; date: string }>;
  rulewrightValidate(input: {
    runId: string;
  }): Promise<{ rulesetVersion: string; rules: number; inputFiles: number; resubmits: number }>;
  rulewrightSubmit(attempt: Attempt): Promise<Job>;

  rulewrightVerify(attempt: Attempt): Promise<Verified>;
  /** Tells a run's DAG that it is held. */
  rulewrightTellHeld(input: { runId: string; reason: string }): Promise<void>;
  rulewrightPublish(input: { runId: string }): Promise<RunResult>;
  /** Gives the record's seal, so that Temporal's history holds it too. */
  rulewrightRecord(ending: Ending): Promise<{ seal: string | undefined }>;
  /** For a rule run whose workflow was terminated. */
  rulewrightCloseRun(execution: Execution): Promise<void>;
}

export function createRunActivities(dependencies: Dependencies): RunActivities {
  const { store, runners } = dependencies;
  const dags = new DagStore(store);
  return {
    rulewrightOpen: step(async ({ request, startedAt }) => {
      const { namespace, workflowExecution } = activityInfo();
      const workflow = {
        namespace,
        workflowId: workflowExecution?.workflowId ?? '',
        runId: workflowExecution?.runId ?? '',
      };
      await admitChild(dags, request?.dagRun);
      const { runId, date } = await openRun(store, request, startedAt, workflow);
      return { runId, date };
    }),

    rulewrightValidate: step(async ({ runId }) => {
      const pinned = await pinRun(store, runId, () => onOwnThread({ step: 'pin', store: store.root, runId }));
      const start = await store.require(runId, 'start');
      await tellLineage({ ...start, pinned });
      const { ruleset, rules, input } = pinned;
      const resubmits = resubmitsOf(start.settings.runner);
      return {
        rulesetVersion: rulesetVersionOf({ ruleset }),
        rules: rules.length,
        inputFiles: input.files.length,
        resubmits,
      };
    }),

    rulewrightSubmit: step(async (attempt) => {
      const isRetry = activityInfo().attempt > 1;
      const prepare = async () => {
        await store.requireOpen(attempt.runId);
        return Promise.all([store.require(attempt.runId, 'start'), prepareJob(store, attempt)]);
      };
      // An earlier try may have started the job, and giving up here would leave it running unseen.
      const [{ settings, startedAt }, spec] = await prepare().catch(insistingOnRetry);
      const runner = await runners(settings.runner);
      const started = await runner.start({ ...spec, triedSince: isRetry ? new Date(startedAt) : spec.triedSince });
      log.info('Job submitted', {
        ...attempt,
        ...started,
        machine: started.machine?.host,
        runner: settings.runner.kind,
      });
      return jobOf(store, started, settings.runner, placesOf(settings.output, { ...attempt, ...started }).report);
    }),

    rulewrightVerify: step(async (attempt) => {
      const { rules } = await store.require(attempt.runId, 'pinned');
      if (rules.length < MANY_RULES) return verifyAttempt(store, attempt);
      return onOwnThread({ step: 'verify', store: store.root, attempt });
    }),

    rulewrightTellHeld: persistentStep(async ({ runId, reason }) => {
      const { dagRun } = await store.require(runId, 'start');
      const workflowId = dagRun && (await dags.find(dagRun.runId))?.start.workflowId;
      log.warn('Run held', { runId, reason });
      if (workflowId) {
        await runWorkflows(getClient(), activityInfo().taskQueue).notify(workflowId, {
          type: 'held',
          task: dagRun.task,
          runId,
          reason,
        });
      }
    }),

    rulewrightPublish: step(({ runId }) => {
      const givesUp = (error: unknown): boolean =>
        activityInfo().attempt >= TRIES_TO_UPDATE[isFinal(error) ? 'refused' : 'failed'];
      // An earlier try may have moved the pointer, and giving up here would say that nothing was published.
      return publishRun(store, runId, givesUp).catch(insistingOnRetry);
    }),

    rulewrightRecord: persistentStep(async (ending) => {
      const uri = store.runUri(ending.runId, 'record.json');
      if (!(await store.storage.stat(uri))) await writeRecord(dependencies, ending);
      return { seal: sealOf((await store.storage.read(uri)) ?? new Uint8Array()) };
    }),

    rulewrightCloseRun: persistentStep(async (execution) => {
      const record = await closeRunOf(dependencies, getClient(), execution);
      if (record) reportRun(record, Context.current());
    }),
  };
}

async function writeRecord({ store, runners }: Dependencies, ending: Ending): Promise<void> {
  const { runId } = ending;
  const start = await store.read(runId, 'start');
  if (!start) {
    // Another try may reach a worker that has the right store. If none has the run, there is nothing to record.
    const error = new PassingError('setup', `The store at ${store.root} has no run ${runId} to record.`);
    throw finalIfUserError(error);
  }
  const runner = await runners(start.settings.runner);
  // A workflow that was reset has forgotten the jobs that it submitted after that point.
  const forgotten = await stopJobs(store, runner, start, ending.jobIds.length).catch((error) => {
    if (activityInfo().attempt < TRIES_TO_STOP && !isFinal(error)) throw error;
    log.warn('Could not look for jobs that the run has lost sight of', { runId, error });
    return [];
  });
  const jobs = await usageOfJobs(runner, [...ending.jobIds, ...forgotten], sleep);
  const record = await recordRun(store, ending, jobs, await exportedHistory());
  reportRun(record, Context.current());
  await tellLineage(record);
}
