import pMap from 'p-map';
import { parseHeldDetail } from '../dags/held-detail.js';
import type { Dag, Task, TaskState } from '../dags/model.js';
import { Actions } from '../dags/scheduler/actions.js';
import type { DagStore } from '../dags/scheduler/dag-store.js';
import type { Deployment } from '../dags/scheduler/documents.js';
import { RunQueue } from '../dags/scheduler/queue.js';
import { dateIn } from '../rules/clock.js';
import { type DagRunSummary, summaryOf } from './dag-runs.js';
import { dagStoreOf, requireDeployed } from './dags.js';
import { type ListedRun, listRuns } from './list-runs.js';
import type { StoreOptions } from './runs.js';
import type { Temporal } from './temporal/connection.js';
import { workersOf } from './temporal/pollers.js';
import { describeSchedule, nextFiringOf } from './temporal/schedules.js';

/** A deployed DAG without its tasks' settings and results, which may hold secrets. */
export interface DagView extends Pick<Dag, 'id' | 'description' | 'schedule' | 'timezone' | 'params'> {
  datasets: string[];
  anyOf: string[];
  tasks: Pick<Task, 'name' | 'kind' | 'after' | 'description'>[];
  paused: boolean;
  nextRunAt: string | null;
  /** In its zone. */
  today: string;
  /** The latest run of each date, oldest first. */
  runs: DagRunSummary[];
  hasEarlier: boolean;
  hasLater: boolean;
}

export interface Wait {
  waitsFor: NonNullable<TaskState['waitsFor']>;
  dagId: string;
  date: string;
  task: string;
  detail: string;
  /** For a decision, the run that a guard holds. */
  heldRun: string | null;
}

export interface Overview {
  dags: DagView[];
  waits: Wait[];
  runs: ListedRun[];
  /** Whether a worker serves the DAGs. Null if none is deployed, or Temporal does not say. */
  hasWorker: boolean | null;
}

type ViewOptions = StoreOptions & { temporal: Temporal; dates: number; until?: string | undefined };

const LATEST_RUNS = 50;
const READS_AT_ONCE = 16;
/** If Temporal takes longer, show the page with the store's data alone. */
const TEMPORAL_TIMEOUT_MS = 3000;

export async function overview(options: ViewOptions): Promise<Overview> {
  const dags = dagStoreOf(options);
  const deployment = await dags.deployment();
  const { temporal } = options;
  const [views, waits, runs, workers] = await Promise.all([
    deployment
      ? pMap(deployment.dags, (dag) => viewOf({ dag, deployment }, options), { concurrency: READS_AT_ONCE })
      : [],
    pMap(deployment?.dags ?? [], ({ id }) => waitsOf(dags, id), { concurrency: READS_AT_ONCE }),
    listRuns({ store: options.store, limit: LATEST_RUNS }),
    deployment && ifAnswered(temporal, () => workersOf(temporal, deployment.taskQueue)),
  ]);
  return { dags: views, waits: waits.flat(), runs, hasWorker: workers ? workers !== 'none' : null };
}

/** With the runs of so many dates, up to `until`. */
export async function viewDag(dagId: string, options: ViewOptions): Promise<DagView> {
  const dags = dagStoreOf(options);
  const view = await viewOf(await requireDeployed(dags, dagId), options);
  const withActions = async (run: DagRunSummary) => ({ ...run, actions: await new Actions(dags, run).list() });
  return { ...view, runs: await pMap(view.runs, withActions, { concurrency: READS_AT_ONCE }) };
}

async function viewOf(
  { dag, deployment }: { dag: Dag; deployment: Deployment },
  options: ViewOptions,
): Promise<DagView> {
  const dags = dagStoreOf(options);
  const dagId = dag.id;
  const all = await dags.dates(dagId);
  const reached = all.filter((date) => date <= (options.until ?? date));
  const [runs, schedule, isPaused] = await Promise.all([
    pMap(reached.slice(-options.dates), (date) => dags.latest(dagId, date), { concurrency: READS_AT_ONCE }),
    dag.schedule === undefined
      ? undefined
      : ifAnswered(options.temporal, () => describeSchedule(options.temporal.client, deployment, dagId)),
    dags.isPaused(dagId),
  ]);
  const { id, description, timezone, params } = dag;
  const paused = isPaused || (schedule?.state.paused ?? false);
  return {
    id,
    description,
    schedule: dag.schedule,
    timezone,
    params,
    paused,
    datasets: dag.trigger?.datasets ?? [],
    anyOf: dag.trigger?.anyOf ?? [],
    tasks: dag.tasks.map(({ name, kind, after, description }) => ({ name, kind, after, description })),
    nextRunAt: paused ? null : nextFiringOf(schedule),
    today: dateIn(timezone, Date.now()),
    runs: runs
      .flatMap((run) => (run ? [summaryOf(run)] : []))
      .map((run) => ({ ...run, tasks: run.tasks.map(({ result: _, ...task }) => task) })),
    hasEarlier: reached.length > options.dates,
    hasLater: all.length > reached.length,
  };
}

async function waitsOf(dags: DagStore, dagId: string): Promise<Wait[]> {
  const active = await new RunQueue(dags, dagId).list('active');
  const runs = await pMap(active, (ticket) => dags.run(ticket), { concurrency: READS_AT_ONCE });
  return runs.flatMap(({ start: { date }, state }) =>
    state.tasks.flatMap(({ name: task, waitsFor, detail = '' }) => {
      if (!waitsFor) return [];
      const held = waitsFor === 'decision' ? parseHeldDetail(detail) : undefined;
      return [{ waitsFor, dagId, date, task, detail: held?.reason ?? detail, heldRun: held?.runId ?? null }];
    }),
  );
}

/** Undefined if Temporal fails to answer in good time. */
export function ifAnswered<Result>({ client }: Temporal, ask: () => Promise<Result>): Promise<Result | undefined> {
  return client.withDeadline(Date.now() + TEMPORAL_TIMEOUT_MS, ask).catch(() => undefined);
}
