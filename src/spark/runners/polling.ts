import type { JobRunner, JobStatus } from './runner.js';

const FIRST_PAUSE_MS = 1000;
const GROWTH = 1.5;
/** A check that failed may have been throttled, so the pause after it is this many times as long. */
const SLOWDOWN_ON_ERRORS = 4;

export interface Polling {
  sleep(ms: number): Promise<void>;
  onError(error: unknown): void;
}

/** How long to wait after so many checks. The jitter keeps runs that began together apart. */
export function pauseAfter(checks: number, { pollMs }: JobRunner, hasFailed = false): number {
  const usual = Math.min(FIRST_PAUSE_MS * GROWTH ** (checks - 1), pollMs);
  const jitter = 0.75 + Math.random() / 2;
  return Math.ceil(usual * jitter * (hasFailed ? SLOWDOWN_ON_ERRORS : 1));
}

/** Waits for a job to end, through any failed check that `onError` lets pass. */
export async function awaitEnd(
  runner: JobRunner,
  jobId: string,
  { sleep, onError }: Polling,
): Promise<Exclude<JobStatus, { state: 'running' }>> {
  for (let checks = 1; ; checks++) {
    const status = await runner.check(jobId).catch((error) => {
      onError(error);
      return undefined;
    });
    if (status && status.state !== 'running') return status;
    await sleep(pauseAfter(checks, runner, status === undefined));
  }
}
