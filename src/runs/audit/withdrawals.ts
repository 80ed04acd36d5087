import { z } from 'zod';
import { readDocument, seal, sealed } from '../../store/documents.js';
import type { Store } from '../../store/store.js';

const withdrawalSchema = sealed({ by: z.string(), reason: z.string(), time: z.string() });
export type Withdrawal = z.infer<typeof withdrawalSchema>;

/** Who unpublished a run's result, and why. */
export function withdrawalOf(store: Store, runId: string): Promise<Withdrawal | undefined> {
  return readDocument(store.storage, store.runUri(runId, 'unpublished.json'), withdrawalSchema);
}

export async function recordWithdrawal(store: Store, runId: string, by: string, reason: string): Promise<void> {
  await store.storage.create(
    store.runUri(runId, 'unpublished.json'),
    seal({ formatVersion: 1, by, reason, time: new Date().toISOString() }),
  );
}
