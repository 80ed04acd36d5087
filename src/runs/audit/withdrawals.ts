import { z } from 'zod';
import { type DocumentOf, Format } from '../../store/format.js';
import type { Store } from '../../store/store.js';

const withdrawalFormat = new Format(
  { version: 1, layout: 'sealed' },
  { by: z.string(), reason: z.string(), time: z.string() },
);
export type Withdrawal = DocumentOf<typeof withdrawalFormat>;

/** Who unpublished a run's result, and why. */
export function withdrawalOf(store: Store, runId: string): Promise<Withdrawal | undefined> {
  return withdrawalFormat.read(store.storage, store.runUri(runId, 'unpublished.json'));
}

export async function recordWithdrawal(store: Store, runId: string, by: string, reason: string): Promise<void> {
  await store.storage.create(
    store.runUri(runId, 'unpublished.json'),
    withdrawalFormat.text({ by, reason, time: new Date().toISOString() }),
  );
}
