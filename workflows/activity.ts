import { type ActivityOptions, CancellationScope, proxyActivities, type RetryPolicy } from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';

/** Long enough to outlast a few restarts or a short outage. What is the user's to fix, or a bug, is not retried at all. */
export const FOR_MINUTES: RetryPolicy = {
  maximumAttempts: 20,
  maximumInterval: '30 seconds',
  nonRetryableErrorTypes: ['TypeError', 'RangeError', 'ZodError'],
};
/** For steps that must not be given up: doing so would lose track of a job, or leave a result without its record. */
export const UNTIL_DONE: RetryPolicy = { maximumInterval: '1 minute' };

export function activity<Name extends keyof Activities>(name: Name, options: ActivityOptions): Activities[Name] {
  const activities: Activities = proxyActivities<Activities>({ heartbeatTimeout: '15 seconds', ...options });
  return activities[name];
}

/** A step that is left running unseen could start a job, or publish a result, that the run knows nothing of. */
export function shielded<Result>(work: () => Promise<Result>): Promise<Result> {
  return CancellationScope.nonCancellable(work);
}
