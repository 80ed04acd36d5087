import { ActivityFailure, ApplicationFailure, isCancellation } from '@temporalio/workflow';
import type { RunError } from '../src/runs/model.js';

export function runErrorOf(error: Error): RunError {
  if (isCancellation(error)) return { code: 'cancelled', message: 'The run was cancelled.' };
  const cause = error instanceof ActivityFailure && error.cause ? error.cause : error;
  const isExplained = cause instanceof ApplicationFailure && cause.nonRetryable;
  return { code: (isExplained && cause.type) || 'internal', message: cause.message };
}

export function asFailure(error: Error, about: object): Error {
  if (isCancellation(error)) return error;
  const { code, message } = runErrorOf(error);
  return ApplicationFailure.create({ type: code, message, nonRetryable: true, details: [about] });
}
