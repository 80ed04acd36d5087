import { ActivityFailure, type ActivityOptions, ApplicationFailure, TimeoutFailure } from '@temporalio/workflow';
import type { Job } from '../activities/wait.js';
import { roughDuration } from '../src/rules/time.js';
import { INFRASTRUCTURE } from '../src/runs/model.js';
import { activity, shielded, UNTIL_DONE } from './activity.js';
import { describeWorker } from './describe-worker.js';

type Route = NonNullable<Job['route']>;

/** A machine whose workers take no task for this long is asked after. */
const SILENCE_MS = 60_000;

export const SUBMITTING: ActivityOptions = {
  summary: 'Submit the Spark job',
  // A first use installs Spark.
  startToCloseTimeout: '1 hour',
  retry: UNTIL_DONE,
};
const WAITING: ActivityOptions = {
  summary: 'Wait for the Spark job',
  // On a command's own queue, one attempt lasts as long as the job.
  startToCloseTimeout: '7 days',
  retry: { maximumInterval: '10 seconds' },
};
const STOPPING: ActivityOptions = { summary: 'Stop the Spark job', startToCloseTimeout: '1 hour', retry: UNTIL_DONE };

/** However the wait ends badly, the job does not outlive it, unless its machine cannot be reached. */
export function waitOrStop(job: Job): Promise<void> {
  const waiting = job.route ? waitOnMachine(job, job.route) : activity('rulewrightWait', WAITING)(job);
  return waiting.catch(async (error) => {
    await shielded(() => stop(job));
    throw error;
  });
}

async function waitOnMachine(job: Job, route: Route): Promise<void> {
  while (!(await isTaken(activity('rulewrightWait', onMachine(WAITING, route))(job)))) {
    // Only a worker that is up runs this line. So the time that all workers were down never counts against the machine.
    if (await isTaken(describeWorker(route.taskQueue, route.lostAfterMs))) continue;
    throw ApplicationFailure.nonRetryable(
      `The Spark job ${job.jobId} was on ${route.host}, which has had no worker for over ${roughDuration(route.lostAfterMs)}. If the job still runs, it is stopped once a worker is up there.`,
      INFRASTRUCTURE,
    );
  }
}

async function stop(job: Job): Promise<void> {
  if (job.route && (await isTaken(activity('rulewrightStop', onMachine(STOPPING, job.route))(job)))) return;
  // On another machine than the job's, this leaves a request in the store.
  await activity('rulewrightStop', STOPPING)(job);
}

function onMachine(options: ActivityOptions, { taskQueue, lostAfterMs }: Route): ActivityOptions {
  return { ...options, taskQueue, scheduleToStartTimeout: Math.min(SILENCE_MS, lostAfterMs) };
}

/** Waits for an activity to end. False if no worker took it up in time. */
async function isTaken(scheduled: Promise<unknown>): Promise<boolean> {
  try {
    await scheduled;
    return true;
  } catch (error) {
    if (error instanceof ActivityFailure && error.cause instanceof TimeoutFailure) return false;
    throw error;
  }
}
