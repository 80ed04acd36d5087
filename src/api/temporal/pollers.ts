import { hostname } from 'node:os';
import { DEFAULT_TASK_QUEUE } from '../../runs/model.js';
import { commandLineOf } from '../../spark/setup/processes.js';
import { sha256 } from '../../store/documents.js';
import type { Store } from '../../store/store.js';
import type { Temporal } from './connection.js';
import { recentPollers } from './recent-pollers.js';

const FOR_ONE_COMMAND = ' (for one command)';

export function workerIdentity(isLasting: boolean): string {
  return `${process.pid}@${hostname()}${isLasting ? '' : FOR_ONE_COMMAND}`;
}

/** Who serves a task queue. Temporal lists a worker for minutes after it has gone, so it may still be nobody. */
export async function workersOf({ client, uiUrl }: Temporal, name: string): Promise<'lasting' | 'passing' | 'none'> {
  const identities: string[] = [];
  for (const identity of await recentPollers(client, name)) {
    const [, pid, host] = /^(\d+)@(\S+)/.exec(identity) ?? [];
    const hasExited = uiUrl !== undefined && host === hostname() && (await commandLineOf(Number(pid))) === '';
    if (!hasExited) identities.push(identity);
  }
  if (identities.length === 0) return 'none';
  return identities.every((identity) => identity.endsWith(FOR_ONE_COMMAND)) ? 'passing' : 'lasting';
}

/** A local job can be seen only from its own machine and store, so commands keep their runs on a queue for that pair. */
export function privateTaskQueue(store: Store): string {
  return `${DEFAULT_TASK_QUEUE}-${sha256(`${hostname()}:${store.root}`).slice(0, 12)}`;
}
