import { hostname } from 'node:os';
import { commandLineOf } from '../../spark/setup/processes.js';
import type { TemporalClient } from './connection.js';
import { recentPollers, type TaskType } from './recent-pollers.js';

const FOR_ONE_COMMAND = ' (for one command)';

export function workerIdentity(isLasting: boolean): string {
  return `${process.pid}@${hostname()}${isLasting ? '' : FOR_ONE_COMMAND}`;
}

export function isForOneCommand(identity: string): boolean {
  return identity.includes(FOR_ONE_COMMAND);
}

/** What the plugin adds to its worker's identity, which is all that Temporal's list of pollers shows. */
export interface Badge {
  machineId: string;
  hasCodec: boolean;
}

export function withBadge(identity: string, { machineId, hasCodec }: Badge): string {
  return `${identity} [rulewright ${machineId}${hasCodec ? ' codec' : ''}]`;
}

/** Undefined for a worker without the plugin, or with one from before there were badges. */
export function badgeOf(identity: string): Badge | undefined {
  const [, machineId, codec] = / \[rulewright (\w+)( codec)?\]/.exec(identity) ?? [];
  return machineId === undefined ? undefined : { machineId, hasCodec: codec !== undefined };
}

/** Who serves a task queue. Temporal lists a worker for minutes after it has gone, so it may still be nobody. */
export async function workersOf(temporal: TemporalClient, name: string): Promise<'lasting' | 'passing' | 'none'> {
  const identities = await pollersOf(temporal, name);
  if (identities.length === 0) return 'none';
  return identities.every(isForOneCommand) ? 'passing' : 'lasting';
}

/** The identities of a queue's recent pollers, without those that are known to have gone. */
export async function pollersOf({ client, uiUrl }: TemporalClient, name: string, type?: TaskType): Promise<string[]> {
  const identities: string[] = [];
  for (const identity of await recentPollers(client, name, type)) {
    const [, pid, host] = /^(\d+)@(\S+)/.exec(identity) ?? [];
    const hasExited = uiUrl !== undefined && host === hostname() && (await commandLineOf(Number(pid))) === '';
    if (!hasExited) identities.push(identity);
  }
  return identities;
}
