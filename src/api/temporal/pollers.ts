import { hostname } from 'node:os';
import { commandLineOf } from '../../spark/setup/processes.js';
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
