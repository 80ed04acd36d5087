import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../errors.js';

/** A holder renews its lock twice in this time, so one that was killed delays the others no longer. */
const STALE_AFTER_MS = 10_000;
const RETRY_MS = 50;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGQUIT', 'SIGUSR2'] as const;

/** Runs `work` while no other process on this machine holds `path`. `onWait` is called once if one does. */
export async function withLock<Result>(
  path: string,
  work: () => Promise<Result>,
  onWait?: () => void,
): Promise<Result> {
  await mkdir(dirname(path), { recursive: true });
  const release = await acquire(path, onWait);
  try {
    return await work();
  } finally {
    await release().catch(() => {});
  }
}

/**
 * Loading it takes over Ctrl-C, which then does nothing for as long as the process is busy. Its listener also ends the
 * process when it finds itself the only one. Temporal's own removes itself once called, so that one must come later.
 */
async function loadLockfile(): Promise<typeof import('proper-lockfile')> {
  const earlier = STOP_SIGNALS.flatMap((signal) => process.listeners(signal));
  const { default: lockfile } = await import('proper-lockfile');
  for (const signal of STOP_SIGNALS) {
    for (const listener of process.listeners(signal).filter((each) => !earlier.includes(each))) {
      process.off(signal, listener).prependListener(signal, listener);
    }
  }
  return lockfile;
}

async function acquire(path: string, onWait: (() => void) | undefined): Promise<() => Promise<void>> {
  const lockfile = await loadLockfile();
  for (let waited = false; ; waited = true) {
    try {
      // A machine that slept loses its lock. Every write under one is atomic, so finishing beats crashing.
      return await lockfile.lock(path, { realpath: false, stale: STALE_AFTER_MS, onCompromised: () => {} });
    } catch (error) {
      if (!hasCode(error, 'ELOCKED')) throw error;
      if (!waited) onWait?.();
      await sleep(RETRY_MS);
    }
  }
}
