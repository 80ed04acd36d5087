// Workflow code imports this file, so it has types and constants alone.
import type { Params } from '../rules/ruleset.js';
import type { RunnerConfig } from '../store/runner-config.js';
import type { ParsedDag, ParsedTask } from './schema.js';

export type Task = ParsedTask & { name: string; runner?: RunnerConfig | undefined };
export type TaskOfKind<Kind extends Task['kind']> = Extract<Task, { kind: Kind }>;
/** The kinds that do work, and so may be retried and fanned out. */
export type WorkTask = TaskOfKind<'apply-rules' | 'spark' | 'activity' | 'workflow' | 'webhook'>;
export type Hook = ParsedDag['onFailure'][number];

/** A DAG with its defaults and runners filled in. */
export interface Dag extends Omit<ParsedDag, 'tasks' | 'defaults' | 'maxActiveRuns'> {
  /** What relative paths start from. */
  folder: string;
  maxActiveRuns: number;
  /** Each comes after those that it waits for. */
  tasks: Task[];
}

export type TaskStatus =
  'pending' | 'waiting' | 'running' | 'up_for_retry' | 'success' | 'failed' | 'skipped' | 'upstream_failed';

export interface TaskState {
  name: string;
  state: TaskStatus;
  tries: number;
  startedAt?: string | undefined;
  endedAt?: string | undefined;
  /** A line on what it did, what it waits for, or why it failed. */
  detail?: string | undefined;
  waitsFor?: 'data' | 'approval' | 'past' | 'decision' | 'pool' | undefined;
  /** What later tasks read as `{{ tasks.<name>.… }}`. */
  result?: ({ output: unknown } & Record<string, unknown>) | undefined;
  /** The rule runs of its last try. */
  ruleRuns?: { runId: string; rulesetVersion: string | null }[] | undefined;
  /** Its data did not come in time. */
  timedOut?: boolean | undefined;
  /** How many versions of its dataset had arrived when it went on. */
  revision?: number | undefined;
}

/** The runs of a DAG for one date are numbered from 1. The latest is the one that counts. */
export interface DagRunRef {
  dagId: string;
  date: string;
  number: number;
}

export type DagRunStatus = 'queued' | 'running' | 'success' | 'failed' | 'cancelled';
export type RunReason = 'schedule' | 'data' | 'late-data' | 'new-version' | 'manual' | 'backfill' | 'clear';

/** Rerun these tasks and all after them. With `mark`, the tasks themselves are given that state instead. */
export interface Clearing {
  tasks: string[];
  mark?: 'success' | 'skipped' | undefined;
  /** Who asks, for the record. */
  by?: string | undefined;
}

/** The input of a DAG run's workflow. It holds the definition, so that a later deploy cannot reach the run. */
export interface DagRunInput extends DagRunRef {
  dag: Dag;
  reason: RunReason;
  dueAt: string;
  /** Over the DAG's defaults. */
  params: Params;
  /** Take every `wait-for-data` as met. */
  dataReady: boolean;
  inForce: boolean;
  searchAttributes: boolean;
}

export interface HookCall {
  event: 'failure' | 'task-failure' | 'deadline' | 'held' | 'stuck';
  task?: string | undefined;
  /** Why the hook could not be delivered. */
  error: string | null;
}

export interface DagRunEnding {
  status: 'success' | 'failed' | 'cancelled';
  error: string | null;
  endedAt: string;
  hooks: HookCall[];
  /** Its workflow ended without a word. Another calls its hooks, and puts them on record apart. */
  wasTerminated?: boolean | undefined;
}

/** The input of the workflow that calls the hooks of a run that was terminated. */
export interface Notification {
  run: DagRunInput;
  /** Those that the hooks read. */
  tasks: TaskState[];
  error: string;
}

export function dagRunId({ dagId, date, number }: DagRunRef): string {
  return `${dagId}/${date}/${number}`;
}

/** Why a DAG does not run for a date, if that is before its start or after its end. */
export function outOfDates({ startDate, endDate }: Dag, date: string): string | undefined {
  if (startDate !== undefined && date < startDate) return `it is before the start date, ${startDate}`;
  return endDate !== undefined && date > endDate ? `it is after the end date, ${endDate}` : undefined;
}

export function refOf({ dagId, date, number }: DagRunRef): DagRunRef {
  return { dagId, date, number };
}
