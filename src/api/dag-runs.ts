import {
  type DagRunRef,
  type DagRunStatus,
  dagRunId,
  type HookCall,
  type RunReason,
  type TaskState,
} from '../dags/model.js';
import { type Action, Actions } from '../dags/scheduler/actions.js';
import { DagStore, type StoredRun } from '../dags/scheduler/dag-store.js';
import { RulewrightError } from '../errors.js';
import type { Params } from '../rules/ruleset.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';

export interface DagRunSummary extends DagRunRef {
  /** `dag/date/number`. */
  runId: string;
  status: DagRunStatus;
  reason: RunReason;
  /** Who asked for it, if a person did. */
  by: string | null;
  dueAt: string;
  startedAt: string | null;
  endedAt: string | null;
  error: string | null;
  /** Those that were given for this run, over the DAG's defaults. */
  params: Params;
  workflowId: string;
  tasks: Pick<
    TaskState,
    'name' | 'state' | 'tries' | 'startedAt' | 'endedAt' | 'detail' | 'waitsFor' | 'result' | 'ruleRuns'
  >[];
  /** The hooks that it called. Known once it has ended. */
  hooks: HookCall[];
  /** Who cleared its tasks while it was open, or cancelled it. Left out where many runs are listed. */
  actions?: Action[] | undefined;
}

/** It reads the store alone, so it works with no worker up, and after Temporal has forgotten the run. */
export async function readDagRun(runId: string, options: StoreOptions = {}): Promise<DagRunSummary> {
  const dags = new DagStore(new Store(options.store));
  const run = await dags.find(runId);
  if (run) return summaryWithActions(dags, run);
  throw new RulewrightError(
    'usage',
    `The store at ${dags.store.root} has no DAG run ${runId}. An id is like nightly/2026-01-31/1.`,
  );
}

/** The latest run for a date, or for the latest date that has one. */
export async function latestRun(dags: DagStore, dagId: string, date?: string): Promise<StoredRun | undefined> {
  const day = date ?? (await dags.dates(dagId)).at(-1);
  return day === undefined ? undefined : dags.latest(dagId, day);
}

export async function summaryWithActions(dags: DagStore, run: StoredRun): Promise<DagRunSummary> {
  return { ...summaryOf(run), actions: await new Actions(dags, run.start).list() };
}

export function summaryOf({ start, state, ending }: StoredRun): DagRunSummary {
  const { dagId, date, number, reason, by = null, dueAt, params, workflowId } = start;
  return {
    runId: dagRunId(start),
    dagId,
    date,
    number,
    status: ending?.status ?? (state.startedAt === null ? 'queued' : 'running'),
    reason,
    by,
    dueAt,
    startedAt: state.startedAt,
    endedAt: ending?.endedAt ?? null,
    error: ending?.error ?? null,
    params,
    workflowId,
    tasks: state.tasks.map(({ timedOut: _timedOut, revision: _revision, ...task }) => task),
    hooks: ending?.hooks ?? [],
  };
}
