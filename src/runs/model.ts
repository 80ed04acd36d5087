// Workflow code imports this file, so it has types and constants alone.

import type { Layout } from '../compile/layout.js';
import type { Evaluator } from '../compile/plan.js';
import type { ReadOptions } from '../rules/read-options.js';
import type { Params } from '../rules/ruleset.js';
import type { ZenOptions } from '../rulesets/zen.js';
import type { RunnerConfig, SparkLine } from '../store/runner-config.js';

export const RUN_WORKFLOW = 'rulewrightRun';
export const STATUS_QUERY = 'rulewrightStatus';
export const DECISION_SIGNAL = 'rulewrightDecision';
export const PROBE_WORKFLOW = 'rulewrightProbe';
/** How long a probe waits for a worker of its machine. */
export const PROBE_MS = 5000;

/** Where the workers of a task queue take the steps that only one machine can. */
export function machineQueue(taskQueue: string, machineId: string): string {
  return `${taskQueue}@${machineId}`;
}

export const REPLAY_WORKFLOW = 'rulewrightReplay';
export const DEFAULT_TASK_QUEUE = 'rulewright';
/** The code of a failure that another submission of the same job may not meet. */
export const INFRASTRUCTURE = 'infrastructure';
/** In the details of such a failure, if another submission would meet it all the same. */
export const WILL_RECUR = 'will-recur';
/** The code of a run whose workflow was terminated, or lost. */
export const ABANDONED = 'abandoned';
/** The code of a run that published, but could not update its table or its copy. */
export const NOT_UPDATED = 'not-updated';
/** The code of an incremental run that found nothing to do. */
export const NO_NEW_INPUT = 'no-new-input';

/** What to run. The paths are read by the worker, so give absolute ones, or `s3://` URIs. */
export interface RunRequest extends Layout, ZenOptions {
  /** A ruleset file, or a stored version such as `pricing@3` or `pricing@production`. */
  rules: string;
  /** Which to take of the graphs in a zip or folder, the decisions of a DMN model, or the rules of a Rulebricks export. */
  decisions?: string[] | undefined;
  /** Take the version that a label had on the business date, not the one that it has now. Default: false. */
  inForce?: boolean | undefined;
  /** A CSV, JSON, Parquet, ORC or xlsx file, a folder or glob of them, or a catalog table as `glue://database.table`. */
  input: string;
  /** Settles what is otherwise found from the files, such as the separator. */
  read?: ReadOptions | undefined;
  /** For a table, which partitions to read, as in `ds = '2026-01-31'`. Default: all. */
  partitionFilter?: string | undefined;
  /** The folder to publish under. */
  output: string;
  /** `database.table` in the Glue Data Catalog, to point at the result. It is created if need be. */
  table?: string | undefined;
  /** In S3, also copy the result to `ds=<date>/`, replacing what is there. On a disk that is always a link. */
  copy?: boolean | undefined;
  /** A Python file that offers `udfs_dict`. */
  functions?: string | undefined;
  /** Types of input columns, as in `price double, orders int`. The rest are inferred. */
  schema?: string | undefined;
  /** The business date, `YYYY-MM-DD`. Default: the date of the logical time. */
  date?: string | undefined;
  /** The logical time, which `current_timestamp()` gives, as an ISO instant. Default: the start of `date`, else of the run. */
  now?: string | undefined;
  /** An IANA name. Default: UTC. */
  timeZone?: string | undefined;
  /** A count, or a percentage of the input such as `0.5%`. More rejected rows fail the run. Default: 0. */
  maxRejected?: number | string | undefined;
  /** Publish an input with no rows instead of failing. Default: false. */
  allowEmpty?: boolean | undefined;
  /** Values that rules read as `:name`. */
  params?: Params | undefined;
  /** Read only the files that no other date's published result under this output has read. Default: false. */
  incremental?: boolean | undefined;
  /** Default: Spark on the worker's machine. */
  runner?: RunnerConfig | undefined;
  /** `auto` is the compiled kernel wherever it passes its self-check, and otherwise plain SQL. Default: auto. */
  evaluator?: Evaluator | undefined;
  /** Keep a copy of the input, so that the run can be replayed once the files have gone. Default: false. */
  keepInput?: boolean | undefined;
  /** Who asks, for the record. */
  by?: string | undefined;
  /** Set by `startRun`. It tells a restart from the Temporal UI, which must not replace a newer result, from a new run. */
  requestId?: string | undefined;
  /** Set by a DAG. */
  dagRun?: { runId: string; task: string } | undefined;
}

/** The parts of a request that a command's flags, and a DAG's task, give just as they are. */
export const PLAIN_SETTINGS = [
  'schema',
  'read',
  'timeZone',
  'maxRejected',
  'allowEmpty',
  'incremental',
  'keepInput',
  'inForce',
  'decisions',
  'allowZen',
  'zenSchema',
  'format',
  'spreadsheetSafe',
  'partitionBy',
  'compression',
  'targetFileMb',
  'history',
  'evaluator',
  'table',
  'copy',
] as const satisfies (keyof RunRequest)[];

export interface RowCounts {
  input: number;
  output: number;
  rejected: number;
}

/** A published run. Its firings per rule, and all else that can grow large, are in its record. */
export interface RunResult {
  runId: string;
  status: 'published';
  date: string;
  /** A folder that holds just this result's files. */
  output: string;
  /** Likewise for the rejected rows, if there are any. */
  rejected: string | null;
  rows: RowCounts;
  /** The ruleset that ran: `name@3`, or for a file its name and the start of its hash. */
  rulesetVersion: string;
  /** A run that started later and published first. Its result is the date's current one, and this one never was. */
  replacedBy: string | null;
  /** Set if the catalog table or the copy could not be brought in line with the result. It says which, and why. */
  notUpdated?: string | undefined;
}

export type RunStep = 'validate' | 'submit' | 'wait' | 'verify' | 'publish' | 'record';

export interface RunStatus {
  /** Null until the run is entered in the store. */
  runId: string | null;
  state: 'running' | 'held' | 'published' | 'failed';
  /** The step that is under way, or the one where the run ended. */
  step: RunStep;
  jobId: string | null;
}

export interface RunError {
  code: string;
  message: string;
}

/** On a run that a guard holds. */
export interface RunDecision {
  approved: boolean;
  by: string;
  reason?: string | undefined;
}

export interface ReplayRequest {
  runId: string;
  /** Default: the run's own. */
  runner?: RunnerConfig | undefined;
  /** For a run on local Spark. Default: the line that it had. */
  spark?: SparkLine | undefined;
  /** An `s3://` prefix for the job's files. Default: `_runs/_queries` under the run's output. */
  scratch?: string | undefined;
  /** Who asks, for the record. */
  by?: string | undefined;
}

export interface ReplayVerdict {
  runId: string;
  /** The rules gave the same rows, with the same history, as are stored. */
  identical: boolean;
  /** Why not. */
  reasons: string[];
  /** The whole verdict in a sentence. */
  summary: string;
  rulesetVersion: string;
  /** Null if the rules could not be run. `onlyStored` and `onlyReplayed` count the rows that the other side lacks. */
  rows: { stored: number; replayed: number; onlyStored: number; onlyReplayed: number } | null;
  /** How many input files were read from the run's copy, or from an earlier version in S3. */
  restoredFiles: number;
}
