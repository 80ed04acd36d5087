import type { RunnerConfig } from '../store/records.js';

export interface JobSpec {
  /** Starting twice with one key gives one job. */
  key: string;
  /** The Python file to run. */
  artifact: string;
  /** Its one argument: the document that says what to do. */
  task: string;
  /** How much it will read, for a runner that sizes or tunes the job by that. */
  inputBytes: number;
}

export type JobStatus =
  | { state: 'running' }
  /** The process ended well. What it achieved is in its report. */
  | { state: 'succeeded' }
  | { state: 'failed'; reason: string }
  | { state: 'cancelled' };

/** A place to run Spark. It keeps nothing in memory, so any worker can take over a job from another. */
export interface JobRunner {
  /** Gives the job's id. */
  start(spec: JobSpec): Promise<string>;
  check(jobId: string): Promise<JobStatus>;
  /** Returns once the job has stopped. Harmless on one that has ended. */
  cancel(jobId: string): Promise<void>;
  /** Where to look for more, such as the path of its log. */
  describe(jobId: string): string;
  /** How long to wait between checks. */
  readonly pollMs: number;
}

export type RunnerFactory = (config: RunnerConfig) => JobRunner;
