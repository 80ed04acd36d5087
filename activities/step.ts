import { ApplicationFailure, Context } from '@temporalio/activity';
import { explained } from '../src/errors.js';

const HEARTBEAT_MS = 2000;
/** Messages enter the workflow's history. The whole story is in the run's record. */
const LONGEST_MESSAGE = 4000;

/**
 * Makes an activity of a function. It heartbeats, so that a dead worker is soon noticed, and fails for good on what
 * is the user's to fix. Any other error is left to the retry policy.
 */
export function step<Input, Output>(work: (input: Input) => Promise<Output>): (input: Input) => Promise<Output> {
  return async (input) => {
    const context = Context.current();
    const pulse = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
    try {
      return await work(input);
    } catch (error) {
      const failure = explained(error);
      if (!failure) throw error;
      throw ApplicationFailure.nonRetryable(failure.message.slice(0, LONGEST_MESSAGE), failure.code);
    } finally {
      clearInterval(pulse);
    }
  };
}
