import { ApplicationFailure, activityInfo, sleep } from '@temporalio/activity';
import { messageOf, RulewrightError } from '../src/errors.js';
import type { Dependencies } from '../src/runs/abandon.js';
import { INFRASTRUCTURE, WILL_RECUR } from '../src/runs/model.js';
import { privateTaskQueue } from '../src/runs/task-queue.js';
import { memoryAdvice, ranOutOfMemory } from '../src/spark/runners/memory.js';
import { pauseAfter } from '../src/spark/runners/polling.js';
import type { JobRunner, JobStatus, StartedJob } from '../src/spark/runners/runner.js';
import type { RunnerConfig } from '../src/store/runner-config.js';

/** It holds all that watching and stopping the job takes, so that neither depends on the store. */
export interface Job extends StartedJob {
  runner: RunnerConfig;
  /** Where the job leaves its report, which knows more of a failure than the platform does. */
  report: string;
}

/** Pauses that fit within this are too short for Temporal's timers, and are made within one attempt. */
const MAX_LOOK_MS = 250;

/**
 * Returns once the job has left something to verify. While it runs, each attempt looks once and fails, so that Temporal's
 * retries do the polling and the job holds no activity slot.
 */
export async function requireJobEnded({ store, runners }: Dependencies, job: Job): Promise<void> {
  const { jobId } = job;
  const runner = await runners(job.runner);
  const { attempt, taskQueue } = activityInfo();
  const status = await look(runner, jobId, taskQueue === privateTaskQueue(store)).catch((error) => {
    throw ApplicationFailure.create({ message: messageOf(error), nextRetryDelay: pauseAfter(attempt, runner, true) });
  });
  if (status.state === 'running') {
    const message = `The Spark job ${jobId} is still running`;
    const nextRetryDelay = pauseAfter(attempt, runner);
    throw ApplicationFailure.create({ type: 'not-yet', message, category: 'BENIGN', nextRetryDelay });
  }
  if (status.state === 'succeeded') return;
  const where = `See ${runner.describe(jobId)}`;
  if (status.state === 'cancelled') {
    const ending = `was cancelled from outside the run, or timed out. ${status.reason ?? ''}`;
    throw new RulewrightError('job', `The Spark job ${jobId} ${ending}\n${where}`);
  }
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
