import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 25;

/** Asks `look` until it gives something truthy, and gives that. False once `timeoutMs` has passed. */
export async function waitUntil<Found>(
  look: () => Promise<Found | false | undefined>,
  timeoutMs: number,
  pollMs: number = POLL_MS,
): Promise<Found | false> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const found = await look();
    if (found) return found;
    if (Date.now() > deadline) return false;
    await sleep(pollMs);
  }
}
