import { ApplicationFailure, activityInfo, Context } from '@temporalio/activity';
import { asUserError, PassingError, RulewrightError } from '../src/errors.js';
import { withFence } from '../src/store/fence.js';
import { leaseOf } from './lease.js';
import { afterCancellation, afterFailure, type Trouble } from './trouble.js';

type Work<Input, Output> = (input: Input) => Promise<Output>;

const HEARTBEAT_MS = 2000;
/** Messages enter the workflow's history. The whole story is in the run's record. */
const MAX_MESSAGE_CHARS = 4000;
/** Some eight minutes, and the last try of a step that gives up by itself. */
const TRIES_FOR_MINUTES = 20;

/** Makes an activity that fails for good on what is the user's to fix. Any other error is left to the retry policy. */
export function step<Input, Output>(work: Work<Input, Output>): Work<Input, Output> {
  return persistentStep((input) => work(input).catch((error) => Promise.reject(finalIfUserError(error))));
}

/** From the second try on, a refusal by the surroundings is no reason to give up. */
export function insistingOnRetry(error: unknown): never {
  const isRefusal = error instanceof RulewrightError && error.code === 'setup';
  throw isRefusal && activityInfo().attempt > 1 ? new Error(error.message) : error;
}

export function finalIfUserError(error: unknown): unknown {
  const failure = asUserError(error);
  const mayPass = failure instanceof PassingError && activityInfo().attempt < TRIES_FOR_MINUTES;
  if (!failure || mayPass) return error;
  return ApplicationFailure.nonRetryable(failure.message.slice(0, MAX_MESSAGE_CHARS), failure.code);
}

/**
 * Makes an activity that leaves every error to the retry policy. It heartbeats, so that a dead worker is soon noticed,
 * and it changes nothing more once Temporal has given it up.
 */
export function persistentStep<Input, Output>(work: Work<Input, Output>): Work<Input, Output> {
  return async (input) => {
    const context = Context.current();
    const trouble: Trouble = context.info.heartbeatDetails ?? {};
    const pulse = setInterval(() => context.heartbeat(trouble), HEARTBEAT_MS);
    try {
      return await withFence(leaseOf(context, trouble), () => work(input));
    } catch (error) {
      if (context.cancellationSignal.aborted) {
        afterCancellation(context);
        throw context.cancellationSignal.reason;
      }
      const next = await afterFailure(context, trouble, error);
      if (JSON.stringify(next) !== JSON.stringify(trouble)) context.heartbeat(next);
      throw error;
    } finally {
      clearInterval(pulse);
    }
  };
}
