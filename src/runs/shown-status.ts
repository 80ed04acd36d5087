import type { RunRecord } from '../store/records.js';
import { NO_NEW_INPUT } from './model.js';

/** A run that found no new input has the error code of a failure, for scripts, but nothing went wrong. */
export function shownStatus({ status, error }: Pick<RunRecord, 'status' | 'error'>): RunRecord['status'] | 'skipped' {
  return error?.code === NO_NEW_INPUT ? 'skipped' : status;
}
