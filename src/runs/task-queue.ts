import { hostname } from 'node:os';
import { sha256 } from '../store/sha256.js';
import type { Store } from '../store/store.js';
import { DEFAULT_TASK_QUEUE } from './model.js';

/** A local job can be seen only from its own machine and store, so commands keep their runs on a queue for that pair. */
export function privateTaskQueue(store: Store): string {
  return `${DEFAULT_TASK_QUEUE}-${sha256(`${hostname()}:${store.root}`).slice(0, 12)}`;
}
