import type { Machine } from '../../store/machines.js';
import type { Usage } from '../../store/records.js';
import type { RunnerConfig } from '../../store/runner-config.js';

export interface JobSpec {
  /** Starting twice with one key gives one job. Up to 64 letters, digits and hyphens. */
  key: string;
  /** The Python file to run. */
  artifact: string;
  /** Its one argument: the document that says what to do. */
  task: string;
  /** How much it will read, for a runner that sizes or tunes the job by that. */
  inputBytes: number;
  /** About how many rows that is, where it is known. */
  inputRows?: number | undefined;
  usesS3?: boolean | undefined;
  /** The folder that a driver on the worker's machine starts in, if that machine has it. Default: the job's own. */
  workingFolder?: string | undefined;
  /** A folder for the platform's logs. */
  logs?: string | undefined;
  /** An earlier try may have started the job, at some time after this instant. */
  triedSince?: Date | undefined;
}

export interface StartedJob {
  jobId: string;
  /** Where one key may lead to two jobs, each writes to a subfolder of this name, and only one is ever verified. */
  instance?: string | undefined;
  /** For a job that only one machine can watch and stop. */
  machine?: Machine | undefined;
}

export type JobStatus =
  | { state: 'running' }
  /** The process ended well. What it achieved is in its report. */
  | { state: 'succeeded' }
  | { state: 'failed'; reason: string }
  /** By someone's hand, or by the platform's timeout. */
  | { state: 'cancelled'; reason?: string };

/** A place to run Spark. It keeps nothing in memory, so any worker can take over a job from another. */
export interface JobRunner {
  /** A RulewrightError means that no job was started. */
  start(spec: JobSpec): Promise<StartedJob>;
  /** The job that was started with this key since then, if there is one. Throws when it cannot tell. */
  find(key: string, since: Date): Promise<StartedJob | undefined>;
  /** Throws when it cannot tell, which says nothing about the job. */
  check(jobId: string): Promise<JobStatus>;
  /** Returns once the job has stopped. Harmless on one that has ended. */
  cancel(jobId: string): Promise<void>;
  /** Where to look for more, such as the path of its log. */
  describe(jobId: string): string;
  /** What a job that has ended is billed for, if the platform bills and has said. */
  usage?(jobId: string): Promise<Usage | undefined>;
  /** Tries calls that a run needs and that change nothing. Gives a line about what it found. */
  examine?(): Promise<string>;
  /** The longest pause between checks. */
  readonly pollMs: number;
}

export type RunnerFactory = (config: RunnerConfig) => Promise<JobRunner>;

export function pollMsOf({ pollSeconds = 30 }: { pollSeconds?: number | undefined }): number {
  return pollSeconds * 1000;
}
