import type { JobRunner, JobStatus } from './runner.js';

const FIRST_PAUSE_MS = 1000;
const GROWTH = 1.5;
/** While checks fail, pauses may grow to this many times the usual longest. */
const SLOWDOWN_ON_ERRORS = 8;

export interface Polling {
  sleep(ms: number): Promise<void>;
  onError(error: unknown): void;
}

/** Waits for a job to end, through any number of failed checks. The jitter keeps runs that began together apart. */
export async function awaitEnd(
  runner: JobRunner,
  jobId: string,
  { sleep, onError }: Polling,
): Promise<Exclude<JobStatus, { state: 'running' }>> {
  for (let pause = Math.min(FIRST_PAUSE_MS, runner.pollMs); ; ) {
    const status = await runner.check(jobId).catch((error) => void onError(error));
    if (status && status.state !== 'running') return status;
    await sleep(pause * (0.75 + Math.random() / 2));
    pause = status ? Math.min(pause * GROWTH, runner.pollMs) : Math.min(pause * 2, runner.pollMs * SLOWDOWN_ON_ERRORS);
  }
}
