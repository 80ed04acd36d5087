import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { Arrival, Reply, Request } from '../dags/messages.js';
import { Arrivals } from '../dags/scheduler/arrivals.js';
import type { DagStore } from '../dags/scheduler/dag-store.js';
import { checkParams, checkRequest, checkTasks } from '../dags/scheduler/requests.js';
import { datasetsOf } from '../dags/waits.js';
import { RulewrightError, unknownName } from '../errors.js';
import { DEFAULT_TASK_QUEUE } from '../runs/model.js';
import { type DagRunSummary, readDagRun } from './dag-runs.js';
import { dagStoreOf, optionalProject, type ProjectOptions, requireDeployed } from './dags.js';
import { adoptNewDags, isSameDag } from './deploy.js';
import { withWorkerIfNeeded } from './own-worker.js';
import { ask, replyTo } from './temporal/dag-client.js';
import { withSchedulerOf } from './temporal/fit.js';
import { workersOf } from './temporal/pollers.js';
import { currentUser } from './user.js';

/** What came of a request. With no worker, Temporal keeps it for the next one. */
export interface Answered extends Omit<Reply, 'error' | 'warning'> {
  /** Whether a worker has dealt with it. */
  handled: boolean;
  /** Whether one was up. If so and it is not `handled`, the scheduler is late. */
  hasWorker: boolean;
  taskQueue: string;
}

export interface FollowOptions extends ProjectOptions {
  /** Follow the runs to their end, even if another process carries them out. */
  wait?: boolean | undefined;
  onChange(run: DagRunSummary): void;
  /** Aborting leaves the runs as they are. */
  signal: AbortSignal;
}

const REPLY_TIMEOUT_MS = 20_000;
const BACKFILL_TIMEOUT_MS = 300_000;
const FOLLOW_MS = 300;

function answered(taskQueue: string, hasWorker: boolean, reply?: Reply): Answered {
  const { started = [], woken = [], skipped = [], duplicate = false } = reply ?? {};
  return {
    handled: reply !== undefined,
    hasWorker: hasWorker || reply !== undefined,
    taskQueue,
    started,
    woken,
    skipped,
    duplicate,
  };
}

export async function signalArrival(
  arrival: Arrival,
  options: ProjectOptions,
): Promise<Answered & { isDeployed: boolean }> {
  const request = checkRequest({ type: 'arrival', ...arrival, by: currentUser() });
  const dags = dagStoreOf(options);
  const deployment = await dags.deployment();
  const deployed = datasetsOf(deployment?.dags ?? []);
  const isDeployed = deployed.includes(arrival.dataset);
  const project = isDeployed ? undefined : await optionalProject(options);
  const known = [
    ...new Set([...deployed, ...datasetsOf(project?.dags ?? []), ...(await datasetsInFlight(dags, arrival))]),
  ];
  if (known.length > 0 && !known.includes(arrival.dataset)) {
    throw unknownName('DAG that uses the dataset', arrival.dataset, known, 'Nothing was recorded.');
  }

  const taskQueue = deployment?.taskQueue ?? project?.taskQueue ?? DEFAULT_TASK_QUEUE;
  return withSchedulerOf(dags.store, taskQueue, options, async (temporal) => {
    const id = await ask(temporal.client, taskQueue, request);
    const hasWorker = (await workersOf(temporal, taskQueue)) !== 'none';
    const reply = hasWorker
      ? await replyTo(temporal.client, taskQueue, id, AbortSignal.timeout(REPLY_TIMEOUT_MS))
      : undefined;
    return { ...answered(taskQueue, hasWorker, reply), isDeployed };
  });
}

/** A run may still wait for a dataset that its DAG has since dropped. */
async function datasetsInFlight({ store }: DagStore, arrival: Arrival): Promise<string[]> {
  return (await new Arrivals(store, arrival).waiters()).length > 0 ? [arrival.dataset] : [];
}

/**
 * Asks for runs. On the embedded server with no lasting worker, this process carries them out. `runs` has those that
 * were followed to their end.
 */
export async function requestRuns(
  request: Request & { type: 'trigger' | 'backfill' | 'clear' },
  options: FollowOptions,
): Promise<Answered & { runs: DagRunSummary[] }> {
  const { progress } = options;
  const dags = dagStoreOf(options);
  const project = await optionalProject(options);
  checkRequest(request);
  await adoptNewDags(dags, project, progress);
  const { dag, deployment } = await requireDeployed(dags, request.dagId);
  const { taskQueue } = deployment;
  if (request.type === 'clear') checkTasks(dag, request.tasks);
  else checkParams(dag, request.params);
  const inFile = project?.dags.find(({ id }) => id === dag.id);
  if (project && !isSameDag(dag, inFile)) {
    progress(
      `The file's ${dag.id} differs from the deployed one, which is the one that runs. \`rulewright deploy\` updates it.`,
    );
  }

  return withSchedulerOf(dags.store, taskQueue, options, (temporal) =>
    withWorkerIfNeeded(temporal, { store: dags.store, taskQueue, project }, options, (worker) => {
      const send = worker === 'own' || options.wait ? askAndFollow : askAndLeave;
      return send({ client: temporal.client, taskQueue, hasWorker: worker !== 'none' }, request, options);
    }),
  );
}

/** The scheduler of one task queue. */
interface Addressee {
  client: Client;
  taskQueue: string;
  hasWorker: boolean;
}

async function askAndLeave(
  { client, taskQueue, hasWorker }: Addressee,
  request: Request,
  { signal }: FollowOptions,
): Promise<Answered & { runs: DagRunSummary[] }> {
  const id = await ask(client, taskQueue, request);
  const timeout = AbortSignal.timeout(request.type === 'backfill' ? BACKFILL_TIMEOUT_MS : REPLY_TIMEOUT_MS);
  const reply = hasWorker ? await replyTo(client, taskQueue, id, AbortSignal.any([signal, timeout])) : undefined;
  throwIfLeft(signal);
  return { ...answered(taskQueue, hasWorker, reply), runs: [] };
}

async function askAndFollow(
  { client, taskQueue, hasWorker }: Addressee,
  request: Request,
  options: FollowOptions,
): Promise<Answered & { runs: DagRunSummary[] }> {
  const { progress, signal } = options;
  const id = await ask(client, taskQueue, request);
  if (!hasWorker) progress(`Waiting for a worker of task queue ${taskQueue}`);
  const answer = answered(taskQueue, hasWorker, await replyTo(client, taskQueue, id, AbortSignal.any([signal])));
  const runs: DagRunSummary[] = [];
  for (const runId of [...answer.started, ...answer.woken]) runs.push(await follow(runId, options));
  throwIfLeft(signal);
  // The record is written a moment before the workflow closes, which takes a worker too.
  for (const { workflowId } of runs) {
    const workflow = client.workflow.getHandle(workflowId);
    await workflow.result().catch(() => {});
  }
  return { ...answer, runs };
}

function throwIfLeft(signal: AbortSignal): void {
  if (!signal.aborted) return;
  throw new RulewrightError('cancelled', 'Left. The runs go on with the next worker; `rulewright cancel` ends them.');
}

async function follow(runId: string, options: FollowOptions): Promise<DagRunSummary> {
  let shown = '';
  for (;;) {
    const run = await readDagRun(runId, options);
    const text = JSON.stringify(run);
    if (text !== shown) options.onChange(run);
    shown = text;
    if (run.endedAt !== null || options.signal.aborted) return run;
    await sleep(FOLLOW_MS);
  }
}
