import { ApplicationFailure, Context } from '@temporalio/activity';
import { explained } from '../src/errors.js';

type Work<Input, Output> = (input: Input) => Promise<Output>;

const HEARTBEAT_MS = 2000;
/** Messages enter the workflow's history. The whole story is in the run's record. */
const LONGEST_MESSAGE = 4000;

/** Makes an activity that fails for good on what is the user's to fix. Any other error is left to the retry policy. */
export function step<Input, Output>(work: Work<Input, Output>): Work<Input, Output> {
  return persistentStep((input) =>
    work(input).catch((error) => {
      const failure = explained(error);
      throw failure ? ApplicationFailure.nonRetryable(failure.message.slice(0, LONGEST_MESSAGE), failure.code) : error;
    }),
  );
}

/** Makes an activity that leaves every error to the retry policy. It heartbeats, so that a dead worker is soon noticed. */
export function persistentStep<Input, Output>(work: Work<Input, Output>): Work<Input, Output> {
  return async (input) => {
    const context = Context.current();
    const pulse = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
    try {
      return await work(input);
    } finally {
      clearInterval(pulse);
    }
  };
}
