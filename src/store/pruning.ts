import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { MARKER } from './format.js';
import type { Store } from './store.js';

// `objects/` is shared, so a copy must not be removed just as a new run or version comes to rely on it. Each side first
// shows itself and then looks for the other: pruning by a marker, a run by its start, and a version by its document.

/** Pruning removes nothing more once its marker is this old. */
const TURN_MS = 60_000;
/** So a marker that stands twice as long was left by a process that died. No two clocks are compared. */
const STALE_MS = 2 * TURN_MS;
const POLL_MS = 200;

/** `work` must look for the objects' users only now, and remove nothing once `hasTime` says no. */
export async function whilePruning(store: Store, work: (hasTime: () => boolean) => Promise<void>): Promise<void> {
  const marker = store.uri(`pruning/${randomUUID()}.json`);
  const deadline = performance.now() + TURN_MS;
  try {
    await store.storage.write(marker, MARKER);
    await work(() => performance.now() < deadline);
  } finally {
    await store.storage.remove(marker);
  }
}

/** Waits for the prunings that are under way. One that begins later sees the caller. */
export async function awaitPruning(store: Store): Promise<void> {
  const { storage } = store;
  const names = await storage.names(store.uri('pruning'));
  const deadline = performance.now() + STALE_MS;
  for (const name of names) {
    const marker = store.uri(`pruning/${name}`);
    while (await storage.stat(marker)) {
      if (performance.now() > deadline) await storage.remove(marker);
      else await sleep(POLL_MS);
    }
  }
}
