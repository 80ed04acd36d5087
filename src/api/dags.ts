import { findConfig, loadProject, type Project, requireProject } from '../dags/config/load.js';
import type { Dag } from '../dags/model.js';
import { type Action, Actions } from '../dags/scheduler/actions.js';
import { DagStore } from '../dags/scheduler/dag-store.js';
import type { Deployment } from '../dags/scheduler/documents.js';
import { RunQueue } from '../dags/scheduler/queue.js';
import { deployedDag } from '../dags/scheduler/requests.js';
import type { Problem } from '../rules/problems.js';
import type { Progress } from '../spark/setup/environments.js';
import { Store } from '../store/store.js';
import { type DagRunSummary, latestRun, summaryOf } from './dag-runs.js';
import { isSameDag } from './deploy.js';
import { absentFiles } from './deploy-checks.js';
import type { StoreOptions } from './runs.js';
import { withTemporal } from './temporal/connection.js';
import type { ConverterOptions } from './temporal/data-converter.js';
import { describeSchedule, nextFiringOf } from './temporal/schedules.js';

export interface ProjectOptions extends StoreOptions, ConverterOptions {
  /** Read no such file, and leave all work to the workers that are up. Default: false. */
  deployedOnly?: boolean | undefined;
  progress: Progress;
  /** Who acts, for the record. Default: `RULEWRIGHT_USER`, else the system's user name. */
  by?: string | undefined;
}

export interface ListedDag {
  id: string;
  schedule: string | null;
  timezone: string;
  /** Its trigger needs all of these, and one of `anyOf`. */
  datasets: string[];
  anyOf: string[];
  startDate: string | null;
  endDate: string | null;
  tasks: string[];
  /** How the file stands to what is deployed. */
  deployed: 'current' | 'changed' | 'no' | 'not-in-file';
  paused: boolean;
  /** Who deployed, paused and resumed it, oldest first. */
  actions: Action[];
  nextRunAt: string | null;
  /** Firings that were dropped, because Temporal was down for longer than the catch-up window. */
  missed: number;
  openRuns: number;
  latestRun: Pick<DagRunSummary, 'runId' | 'date' | 'status'> | null;
}

export function dagStoreOf({ store }: StoreOptions): DagStore {
  return new DagStore(new Store(store));
}

export async function optionalProject({
  config,
  deployedOnly,
}: Omit<ProjectOptions, 'progress'>): Promise<Project | undefined> {
  const file = deployedOnly ? undefined : await findConfig(config);
  return file === undefined ? undefined : loadProject(file);
}

export async function requireDeployed(dags: DagStore, dagId: string): Promise<{ dag: Dag; deployment: Deployment }> {
  const deployment = await dags.deployment();
  return { dag: deployedDag(deployment?.dags ?? [], dagId), deployment: deployment as Deployment };
}

/** The DAGs of the file, then those that are deployed though the file lacks them. */
export async function listDags(options: ProjectOptions): Promise<{ dags: ListedDag[]; problems: Problem[] }> {
  const dags = dagStoreOf(options);
  const deployment = await dags.deployment();
  const project = await (deployment ? optionalProject(options) : requireProject(options.config));
  const inFile = project?.dags ?? deployment?.dags ?? [];
  const all = [...inFile, ...(deployment?.dags.filter(({ id }) => !inFile.some((dag) => dag.id === id)) ?? [])];
  const schedules = deployment?.dags.some(({ schedule }) => schedule)
    ? await withTemporal(dags.store, options, ({ client }) =>
        Promise.all(all.map(({ id }) => describeSchedule(client, deployment, id))),
      )
    : [];

  const describe = async (dag: Dag, at: number): Promise<ListedDag> => {
    const deployed = deployment?.dags.find(({ id }) => id === dag.id);
    const schedule = schedules[at];
    const latest = await latestRun(dags, dag.id);
    const paused = schedule?.state.paused || (await dags.isPaused(dag.id));
    const { runId, date, status } = latest ? summaryOf(latest) : {};
    const isLive = deployed && (deployed.schedule === undefined || schedule);
    const deployedState = (): ListedDag['deployed'] => {
      if (!inFile.includes(dag)) return 'not-in-file';
      if (!isLive) return 'no';
      return isSameDag(dag, deployed) ? 'current' : 'changed';
    };
    return {
      id: dag.id,
      schedule: dag.schedule ?? null,
      timezone: dag.timezone,
      datasets: dag.trigger?.datasets ?? [],
      anyOf: dag.trigger?.anyOf ?? [],
      startDate: dag.startDate ?? null,
      endDate: dag.endDate ?? null,
      tasks: dag.tasks.map(({ name }) => name),
      deployed: deployedState(),
      paused,
      actions: await new Actions(dags, { dagId: dag.id }).list(),
      nextRunAt: paused ? null : nextFiringOf(schedule),
      missed: schedule?.info.numActionsMissedCatchupWindow ?? 0,
      openRuns: (await new RunQueue(dags, dag.id).open()).length,
      latestRun: runId && date && status ? { runId, date, status } : null,
    };
  };
  return { dags: await Promise.all(all.map(describe)), problems: project ? await absentFiles(project) : [] };
}
