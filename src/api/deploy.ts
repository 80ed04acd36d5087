import { randomBytes } from 'node:crypto';
import type { Project } from '../dags/config/load.js';
import type { Dag } from '../dags/model.js';
import { Actions } from '../dags/scheduler/actions.js';
import type { DagStore } from '../dags/scheduler/dag-store.js';
import type { Deployment } from '../dags/scheduler/documents.js';
import { RunQueue } from '../dags/scheduler/queue.js';
import { RulewrightError } from '../errors.js';
import { DEFAULT_TASK_QUEUE } from '../runs/model.js';
import type { Progress } from '../spark/setup/environments.js';
import { configuredTemporal, type TemporalClient, withTemporal } from './temporal/connection.js';
import { planSchedule, type ScheduleChange } from './temporal/schedules.js';
import { registerSearchAttributes } from './temporal/search-attributes.js';
import { actionBy } from './user.js';

export interface DeployOptions {
  /** Only say what would change. */
  dryRun?: boolean | undefined;
  /** Also remove the DAGs that the file no longer has. */
  prune?: boolean | undefined;
}

export interface DagChange {
  dagId: string;
  /** `kept` is for a DAG that the file no longer has. */
  definition: ScheduleChange['change'] | 'kept';
  schedule: ScheduleChange['change'] | null;
}

export function isSameDag(one: Dag | undefined, other: Dag | undefined): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}

/** Makes the store's definitions and Temporal's schedules fit the file. Runs that have started keep what they had. */
export async function deployProject(
  temporal: TemporalClient,
  dags: DagStore,
  project: Project,
  { dryRun, prune }: DeployOptions,
): Promise<DagChange[]> {
  const earlier = await dags.deployment();
  const deployment = deploymentOf(project, earlier, temporal);
  const others = deployment.dags.slice(project.dags.length);
  if (prune) Object.assign(deployment, { datasets: project.datasets, pools: poolsOrNone(project.pools) });
  if (earlier && earlier.taskQueue !== deployment.taskQueue) await refuseIfBusy(dags, earlier);

  const plans: (Omit<DagChange, 'schedule'> & { schedule: ScheduleChange | null })[] = [];
  for (const dag of deployment.dags) {
    const before = earlier?.dags.find(({ id }) => id === dag.id);
    const ifNotInFile = prune ? 'remove' : 'kept';
    const definition = others.includes(dag) ? ifNotInFile : changeBetween(before, dag);
    const wanted = definition === 'remove' ? { id: dag.id } : dag;
    plans.push({
      dagId: dag.id,
      definition,
      schedule: await planSchedule(temporal.client, deployment, wanted, await dags.isPaused(dag.id)),
    });
  }

  if (!dryRun) {
    if (deployment.searchAttributes) await registerSearchAttributes(temporal);
    for (const { dagId, definition } of plans) {
      if (definition === 'unchanged' || definition === 'kept') continue;
      await new Actions(dags, { dagId }).add(actionBy({}, definition === 'remove' ? 'remove' : 'deploy'));
    }
    // In this order, no schedule ever fires for a DAG that the store lacks.
    await dags.writeDeployment(deployment);
    for (const { schedule } of plans) await schedule?.apply();
    if (prune && others.length > 0) await dags.writeDeployment({ ...deployment, dags: project.dags });
  }
  return plans.map((plan) => ({ ...plan, schedule: plan.schedule?.change ?? null }));
}

/** On a laptop, a DAG can be run without deploying it first. This stores new definitions, and creates no schedule. */
export async function adoptNewDags(dags: DagStore, project: Project | undefined, progress: Progress): Promise<void> {
  const earlier = await dags.deployment();
  const fresh = project?.dags.filter(({ id }) => !earlier?.dags.some((dag) => dag.id === id)) ?? [];
  if (!project || fresh.length === 0 || configuredTemporal()) return;
  await withTemporal(dags.store, { progress, config: project.file }, async (temporal) => {
    const deployment = deploymentOf(
      { ...project, dags: fresh, taskQueue: earlier?.taskQueue ?? project.taskQueue },
      earlier,
      temporal,
    );
    if (deployment.searchAttributes) await registerSearchAttributes(temporal);
    await dags.writeDeployment(deployment);
  });
}

function poolsOrNone(pools: Project['pools']): Deployment['pools'] {
  return Object.keys(pools).length > 0 ? pools : undefined;
}

function deploymentOf(project: Project, earlier: Deployment | undefined, { uiUrl }: TemporalClient): Deployment {
  return {
    id: earlier?.id ?? randomBytes(3).toString('hex'),
    taskQueue: project.taskQueue ?? DEFAULT_TASK_QUEUE,
    searchAttributes: project.searchAttributes ?? uiUrl !== undefined,
    datasets: { ...earlier?.datasets, ...project.datasets },
    pools: poolsOrNone({ ...earlier?.pools, ...project.pools }),
    dags: [...project.dags, ...(earlier?.dags.filter(({ id }) => !project.dags.some((dag) => dag.id === id)) ?? [])],
  };
}

/** Each task queue has its own scheduler, and two must never share a store. */
async function refuseIfBusy(dags: DagStore, { dags: deployed, taskQueue }: Deployment): Promise<void> {
  for (const { id } of deployed) {
    if ((await new RunQueue(dags, id).open()).length === 0) continue;
    throw new RulewrightError(
      'usage',
      `${id} has open runs on task queue ${taskQueue}. Let them end, or cancel them, before changing the queue.`,
    );
  }
}

function changeBetween(before: Dag | undefined, after: Dag): 'create' | 'update' | 'unchanged' {
  if (!before) return 'create';
  return isSameDag(before, after) ? 'unchanged' : 'update';
}
