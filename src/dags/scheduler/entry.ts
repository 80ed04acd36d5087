import { isFinal, PassingError, RulewrightError } from '../../errors.js';
import { addDays } from '../../rules/time.js';
import { Library } from '../../rulesets/versions/library.js';
import { parseReference } from '../../rulesets/versions/reference.js';
import { type Dag, type DagRunInput, type DagRunRef, dagRunId, refOf, type TaskState } from '../model.js';
import { statesAfterClearing } from '../states.js';
import { offsetOf, tasksMentioned } from '../template.js';
import { datasetsAwaited, triggersOf } from '../waits.js';
import { Arrivals } from './arrivals.js';
import type { Context, SchedulerDependencies } from './context.js';
import type { DagStore, StoredRun } from './dag-store.js';
import type { DagStart, DagState } from './documents.js';
import { isRun, type Lane, RunQueue } from './queue.js';

export type Entry = Pick<DagStart, 'reason'> &
  Partial<Pick<DagStart, 'by' | 'dueAt' | 'slot' | 'params' | 'dataReady' | 'inForce' | 'clearing'>> & { lane: Lane };

/** Enters a run in the store and the queue, and starts its workflow, which then waits its turn. */
export async function enterRun(context: Context, dag: Dag, date: string, { lane, ...entry }: Entry): Promise<void> {
  const { dags, deployment, now, messageId } = context;
  const latest = await dags.latest(dag.id, date);
  if (latest?.start.messageId === messageId) return finishEntry(context, latest, lane);
  const ref = { dagId: dag.id, date, number: (latest?.start.number ?? 0) + 1 };
  const start: DagStart = {
    ...ref,
    dueAt: now,
    slot: null,
    params: {},
    dataReady: false,
    inForce: false,
    clearing: null,
    ...entry,
    messageId,
    workflowId: `${dagRunId(ref)}@${deployment.id}`,
    definition: await dags.keepDefinition(dag),
  };
  const state = await startingState(dags, dag, start);
  await dags.create(start, state);
  await finishEntry(context, { start, state, ending: undefined }, lane);
}

/** The rest of `enterRun`, which a retry must do again. */
export async function finishEntry(context: Context, { start, ending }: StoredRun, lane: Lane): Promise<void> {
  context.reply.started.push(dagRunId(start));
  context.touched.add(start.dagId);
  if (ending) return;
  const queue = new RunQueue(context.dags, start.dagId);
  if (!(await queue.list('active')).some(isRun(start))) await queue.add('queued', { ...refOf(start), lane });
  await startWorkflow(context, start);
}

export async function startWorkflow(dependencies: SchedulerDependencies, start: DagStart): Promise<void> {
  await dependencies.workflows.start(start.workflowId, await inputOf(dependencies, start));
}

export async function inputOf({ dags, deployment }: SchedulerDependencies, start: DagStart): Promise<DagRunInput> {
  const { reason, dueAt, params, dataReady, inForce } = start;
  const { searchAttributes } = deployment;
  const dag = await dags.definitionOf(start);
  return { ...refOf(start), dag, reason, dueAt, params, dataReady, inForce, searchAttributes };
}

/** A workflow that asks to carry out a run. */
export interface Claimant {
  workflowId: string;
  /** It goes on from the history of an earlier one. */
  isReset: boolean;
}

/** The Temporal UI can start a workflow with another's input. The scheduler would never give such a copy its turn. */
export async function refuseCopy(dags: DagStore, ref: DagRunRef, { workflowId, isReset }: Claimant): Promise<void> {
  const runId = dagRunId(ref);
  const run = await dags.find(runId);
  // A worker with another store may be asked first, and the next try may reach one with the right one.
  if (!run) {
    throw new PassingError(
      'setup',
      `The store at ${dags.store.root} has no DAG run ${runId}. Start one with \`rulewright trigger\`.`,
    );
  }
  const isUnderWay = run.state.startedAt !== null && !isReset;
  if (run.start.workflowId === workflowId && !run.ending && !isUnderWay) return;
  const date = `${ref.dagId} --date ${ref.date}`;
  // Every failure of a DAG run's workflow has this one type.
  throw new RulewrightError(
    'tasks',
    `This is a copy of DAG run ${runId}, and has changed nothing. To rerun tasks, use \`rulewright clear ${date}\`; to run the date afresh, \`rulewright trigger ${date}\`.`,
  );
}

async function startingState(dags: DagStore, dag: Dag, start: DagStart): Promise<DagState> {
  const { date, number, clearing } = start;
  if (clearing) {
    const { revisions, tasks } = (await dags.run({ ...refOf(start), number: number - 1 })).state;
    return { startedAt: null, revisions, tasks: statesAfterClearing(dag, tasks, clearing) };
  }
  const revisions = await Promise.all(
    triggersOf(dag).map(async (dataset) => ({
      dataset,
      revision: await new Arrivals(dags.store, { dataset, date }).revision(),
    })),
  );
  return {
    startedAt: null,
    revisions,
    tasks: dag.tasks.map(({ name }) => ({ name, state: 'pending', tries: 0 })),
  };
}

export interface Beginning {
  /** The tasks that keep their state from the run before. */
  kept: TaskState[];
  /** For each task that waits for a dataset, how many versions have arrived. It is told of later ones. */
  arrived: { task: string; revision: number }[];
  /** The version that each task's label means now, so that a promotion cannot split one night between two. */
  versions: [task: string, rules: string][];
}

/** Once a run has its turn, takes its starting point again, since more may have happened while it waited. */
export async function beginRun(dags: DagStore, ref: DagRunRef, startedAt: string): Promise<Beginning> {
  const start = await dags.start(ref);
  const dag = await dags.definitionOf(start);
  const state = { ...(await startingState(dags, dag, start)), startedAt };
  await dags.writeState(ref, state);

  const arrived: Beginning['arrived'] = [];
  for (const { dataset, days, task } of datasetsAwaited(dag)) {
    if (!task) continue;
    const arrivals = new Arrivals(dags.store, { dataset, date: addDays(ref.date, days) });
    // The scheduler writes an arrival and then looks for waiters, so in this order one of the two sees the other.
    await arrivals.addWaiter({ ...ref, task: task.name });
    arrived.push({ task: task.name, revision: await arrivals.revision() });
  }

  // The rest of what the kept tasks gave stays in the store, and out of the workflow's history.
  const read = tasksMentioned(dag);
  const kept = state.tasks
    .filter((task) => task.state !== 'pending')
    .map(({ result, ruleRuns, ...task }) => ({
      ...task,
      result: read.has(task.name) || result?.follows ? result : undefined,
      ruleRuns: ruleRuns?.slice(0, 1),
    }));
  return { kept, arrived, versions: await versionsFor(dags, dag, start) };
}

async function versionsFor({ store }: DagStore, dag: Dag, { date, inForce }: DagStart): Promise<Beginning['versions']> {
  const versions: Beginning['versions'] = [];
  for (const task of dag.tasks) {
    const reference = task.kind === 'apply-rules' && parseReference(task.rules);
    if (!reference) continue;
    const resolving = new Library(store, reference.name).resolve(
      reference.selector,
      addDays(date, offsetOf(task.date)),
      inForce || task.inForce,
    );
    // The task itself reports a label that has no version.
    const found = await resolving.catch((error) =>
      isFinal(error) && error.code !== 'setup' ? undefined : Promise.reject(error),
    );
    if (found) versions.push([task.name, `${reference.name}@${found.version.number}`]);
  }
  return versions;
}
