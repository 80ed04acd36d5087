import {
  ActivityFailure,
  ApplicationFailure,
  CancellationScope,
  ChildWorkflowFailure,
  isCancellation,
  TemporalFailure,
} from '@temporalio/workflow';
import type { TaskState } from '../../src/dags/model.js';
import { TemplateError } from '../../src/dags/template.js';
import { millisOf } from '../../src/rules/time.js';

const MAX_DETAIL_CHARS = 1000;

/** How a task, or one try of it, ended. */
export interface TaskOutcome extends Pick<TaskState, 'detail' | 'result' | 'ruleRuns' | 'timedOut' | 'revision'> {
  state: 'success' | 'failed' | 'skipped';
  /** Another try might do better. */
  mayPass?: boolean;
}

export function causeOf(error: TemporalFailure): Error {
  return (error instanceof ActivityFailure || error instanceof ChildWorkflowFailure) && error.cause
    ? error.cause
    : error;
}

/** After a reset, the child that the old execution started still has its id. */
export function isIdTaken(error: unknown): boolean {
  return error instanceof Error && error.name === 'WorkflowExecutionAlreadyStartedError';
}

export function failed(detail: string, mayPass = false): TaskOutcome {
  return { state: 'failed', detail: detail.slice(0, MAX_DETAIL_CHARS), mayPass };
}

/** Anything but a failure of the task's is thrown on: a cancellation, or a bug here that a fixed worker can get past. */
export function outcomeOf(error: unknown): TaskOutcome {
  if (error instanceof TemplateError) return failed(error.message);
  if (
    !(error instanceof TemporalFailure) ||
    (isCancellation(error) && CancellationScope.current().consideredCancelled)
  ) {
    throw error;
  }
  const cause = causeOf(error);
  if (isCancellation(error)) return failed('it was cancelled from outside the run');
  return failed(cause.message, !(cause instanceof ApplicationFailure && cause.nonRetryable));
}

export const TIMED_OUT = Symbol('timed out');

/** Cancels `work` once the time is up, and waits until it has stopped. */
export async function within<Result>(
  timeout: string | undefined,
  work: () => Promise<Result>,
): Promise<Result | typeof TIMED_OUT> {
  if (timeout === undefined) return work();
  const scope = new CancellationScope({ cancellable: true, timeout: millisOf(timeout) });
  try {
    return await scope.run(work);
  } catch (error) {
    if (isCancellation(error) && scope.consideredCancelled && !CancellationScope.current().consideredCancelled) {
      return TIMED_OUT;
    }
    throw error;
  }
}
