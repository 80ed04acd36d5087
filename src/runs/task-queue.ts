import { thisMachine } from '../store/machines.js';
import type { Store } from '../store/store.js';
import { DEFAULT_TASK_QUEUE } from './model.js';

/** A command's input and store may be on its own machine alone, so commands keep their runs on a queue for that pair. */
export function privateTaskQueue(store: Store): string {
  return `${DEFAULT_TASK_QUEUE}-${thisMachine(store).id}`;
}
