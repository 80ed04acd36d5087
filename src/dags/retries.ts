import { millisOf } from '../rules/time.js';
import type { WorkTask } from './model.js';

/** The pause before a task's next try, given how many pauses it has had. */
export function retryPauseMs(task: WorkTask, earlierPauses: number): number {
  const { retryDelay = '5m', retryBackoff = false, maxRetryDelay } = task;
  const first = millisOf(retryDelay);
  const factor = retryBackoff === true ? 2 : retryBackoff || 1;
  const longest = maxRetryDelay === undefined ? Math.max(first, millisOf('1d')) : millisOf(maxRetryDelay);
  return Math.round(Math.min(first * factor ** earlierPauses, longest));
}
