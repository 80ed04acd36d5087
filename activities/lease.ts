import { setMaxListeners } from 'node:events';
import type { Context } from '@temporalio/activity';
import type { Fence } from '../src/store/fence.js';

/** Far shorter than any heartbeat timeout, so that a change which begins within it ends before a retry can begin. */
const LEASE_MS = 1000;
const ANSWER_WITHIN_MS = 10_000;

/**
 * Temporal cannot stop code. An attempt that was frozen, or cut off, runs on beside its retry, and the SDK tells it so
 * only some seconds later. So before a change it asks the server, by a heartbeat that is not throttled.
 */
export function leaseOf(context: Context, details: unknown): Fence {
  const { cancellationSignal: signal, info } = context;
  // Each request that is under way listens.
  setMaxListeners(0, signal);
  let lease: { askedAt: number; granted: Promise<void> } | undefined;

  const ask = (): Promise<void> => {
    const { client } = context;
    return client.withDeadline(Date.now() + ANSWER_WITHIN_MS, () => client.activity.heartbeat(info.taskToken, details));
  };

  const confirm = async (): Promise<void> => {
    if (!lease || Date.now() - lease.askedAt > LEASE_MS) lease = { askedAt: Date.now(), granted: ask() };
    const { askedAt, granted } = lease;
    await granted;
    signal.throwIfAborted();
    // The process may have been frozen between the answer and this line.
    if (Date.now() - askedAt > ANSWER_WITHIN_MS) await confirm();
  };
  return { signal, confirm };
}
