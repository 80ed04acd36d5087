// What the machines that share a store know of each other.
import { hostname } from 'node:os';
import { z } from 'zod';
import { Format } from './format.js';
import { sha256 } from './sha256.js';
import type { Store } from './store.js';

export interface Machine {
  /** The same for all processes of one machine that name the store alike. */
  id: string;
  host: string;
}

export const machineFormat = new Format({ version: 1, layout: 'compact' }, { id: z.string(), host: z.string() });

export function thisMachine(store: Store): Machine {
  const host = process.env.RULEWRIGHT_MACHINE || hostname();
  return { id: sha256(`${host}:${store.root}`).slice(0, 12), host };
}

/** Each worker does so before it polls. Two disks may well have a store at the same path, so only this shows that one is shared. */
export async function signIn(store: Store): Promise<void> {
  const machine = thisMachine(store);
  await store.storage.create(store.uri(`machines/${machine.id}/machine.json`), machineFormat.text(machine));
}

export async function hasSignedIn(store: Store, machineId: string): Promise<boolean> {
  return (await store.storage.stat(store.uri(`machines/${machineId}/machine.json`))) !== undefined;
}
