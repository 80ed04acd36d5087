import { ApplicationFailure, activityInfo, sleep } from '@temporalio/activity';
import { messageOf, RulewrightError } from '../src/errors.js';
import type { Dependencies } from '../src/runs/abandon.js';
import { INFRASTRUCTURE, machineQueue, WILL_RECUR } from '../src/runs/model.js';
import { progressBeside } from '../src/runs/progress.js';
import { privateTaskQueue } from '../src/runs/task-queue.js';
import { memoryAdvice, ranOutOfMemory } from '../src/spark/runners/memory.js';
import { pauseAfter } from '../src/spark/runners/polling.js';
import type { JobRunner, JobStatus, StartedJob } from '../src/spark/runners/runner.js';
import type { RunnerConfig } from '../src/store/runner-config.js';
import type { Store } from '../src/store/store.js';
import { persistentStep, step } from './step.js';

/** It holds all that watching and stopping the job takes, so that neither depends on the store. */
export interface Job extends Omit<StartedJob, 'machine'> {
  runner: RunnerConfig;
  /** Where the job leaves its report, which knows more of a failure than the platform does. A user's own job leaves none. */
  report?: string | undefined;
  /** For a job that only the workers of one machine can watch. */
  route?: { taskQueue: string; host: string; lostAfterMs: number } | undefined;
}

const LOST_AFTER_SECONDS = 300;

export function jobOf(store: Store, { machine, ...started }: StartedJob, runner: RunnerConfig, report?: string): Job {
  const { taskQueue } = activityInfo();
  // Only one machine serves a command's own queue.
  if (!machine || taskQueue === privateTaskQueue(store)) return { ...started, runner, report };
  const seconds = ('lostAfterSeconds' in runner && runner.lostAfterSeconds) || LOST_AFTER_SECONDS;
  const route = { taskQueue: machineQueue(taskQueue, machine.id), host: machine.host, lostAfterMs: seconds * 1000 };
  return { ...started, runner, report, route };
}

/** Pauses that fit within this are too short for Temporal's timers, and are made within one attempt. */
const MAX_LOOK_MS = 250;
/** A job that has ended by then has no progress to tell. */
const LOOKS_BEFORE_PROGRESS = 10;

export interface WatchActivities {
  rulewrightWait(job: Job): Promise<void>;
  rulewrightStop(job: Job): Promise<void>;
}

export function createWatchActivities(dependencies: Dependencies): WatchActivities {
  return {
    // Every worker shutdown cancels this activity, so it never stops the job. Only the workflow does.
    rulewrightWait: step((job) => requireJobEnded(dependencies, job)),

    rulewrightStop: persistentStep(async ({ runner, jobId }) => (await dependencies.runners(runner)).cancel(jobId)),
  };
}

/**
 * Returns once the job has left something to verify. While it runs, each attempt looks once and fails, so that Temporal's
 * retries do the polling and the job holds no activity slot.
 */
async function requireJobEnded({ store, runners }: Dependencies, job: Job): Promise<void> {
  const { jobId } = job;
  const runner = await runners(job.runner);
  const { attempt, taskQueue } = activityInfo();
  const status = await look(runner, jobId, taskQueue === privateTaskQueue(store)).catch((error) => {
    throw ApplicationFailure.create({ message: messageOf(error), nextRetryDelay: pauseAfter(attempt, runner, true) });
  });
  if (status.state === 'running') {
    const progress =
      job.report && attempt > LOOKS_BEFORE_PROGRESS ? await progressBeside(store.storage, job.report) : undefined;
    const message = `The Spark job ${jobId} is still running${progress ? `: ${progress}` : ''}`;
    const nextRetryDelay = pauseAfter(attempt, runner);
    throw ApplicationFailure.create({ type: 'not-yet', message, category: 'BENIGN', nextRetryDelay });
  }
  if (status.state === 'succeeded') return;
  const where = `See ${runner.describe(jobId)}`;
  if (status.state === 'cancelled') {
    const ending = `was cancelled from outside the run, or timed out. ${status.reason ?? ''}`;
    throw new RulewrightError('job', `The Spark job ${jobId} ${ending}\n${where}`);
  }
  if (job.report === undefined)
    throw new RulewrightError('job', `The Spark job ${jobId} failed. ${status.reason}\n${where}`);
  if (await store.storage.stat(job.report)) return;
  if (!ranOutOfMemory(status.reason)) {
    throw new RulewrightError(INFRASTRUCTURE, `The Spark job ${jobId} failed. ${status.reason}\n${where}`);
  }
  const message = `The Spark job ${jobId} failed. ${memoryAdvice(job.runner)}\n${status.reason.slice(0, 3000)}\n${where}`;
  throw ApplicationFailure.nonRetryable(message, INFRASTRUCTURE, WILL_RECUR);
}

/** A command's own queue has one run and a person waiting, who would notice that retries are a second apart at best. */
async function look(runner: JobRunner, jobId: string, staysUntilTheEnd: boolean): Promise<JobStatus> {
  const leavesAt = staysUntilTheEnd ? Number.POSITIVE_INFINITY : Date.now() + MAX_LOOK_MS;
  for (let checks = 1; ; checks++) {
    const status = await runner.check(jobId);
    const pause = pauseAfter(checks, runner);
    if (status.state !== 'running' || Date.now() + pause > leavesAt) return status;
    await sleep(pause);
  }
}
