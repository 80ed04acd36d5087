import { hostname } from 'node:os';
import { DEFAULT_TASK_QUEUE } from '../run/model.js';
import { commandLineOf } from '../setup/processes.js';
import { sha256 } from '../store/documents.js';
import type { Store } from '../store/store.js';
import type { Temporal } from './connection.js';

const FOR_ONE_COMMAND = ' (for one command)';
/** A worker's polls last a minute. */
const STALE_SECONDS = 90;

export function workerIdentity(isLasting: boolean): string {
  return `${process.pid}@${hostname()}${isLasting ? '' : FOR_ONE_COMMAND}`;
}

/** Who serves a task queue. Temporal lists a worker for minutes after it has gone, so it may still be nobody. */
export async function workersOf(
  { client, namespace, uiUrl }: Temporal,
  name: string,
): Promise<'lasting' | 'passing' | 'none'> {
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace,
    taskQueue: { name },
    taskQueueType: 1,
  });
  const identities: string[] = [];
  for (const { identity, lastAccessTime } of pollers) {
    const [, pid, host] = /^(\d+)@(\S+)/.exec(identity ?? '') ?? [];
    const hasExited = uiUrl !== undefined && host === hostname() && (await commandLineOf(Number(pid))) === '';
    if (!hasExited && Date.now() / 1000 - Number(lastAccessTime?.seconds) < STALE_SECONDS)
      identities.push(identity ?? '');
  }
  if (identities.length === 0) return 'none';
  return identities.every((identity) => identity.endsWith(FOR_ONE_COMMAND)) ? 'passing' : 'lasting';
}

/** A local job can be seen only from its own machine and store, so commands keep their runs on a queue for that pair. */
export function privateTaskQueue(store: Store): string {
  return `${DEFAULT_TASK_QUEUE}-${sha256(`${hostname()}:${store.root}`).slice(0, 12)}`;
}
