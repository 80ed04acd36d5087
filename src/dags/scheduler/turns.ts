import type { Dag, DagRunRef } from '../model.js';
import { isStalled } from '../states.js';
import { tasksMentioned } from '../template.js';
import type { SchedulerDependencies } from './context.js';
import type { DagStore, StoredRun } from './dag-store.js';
import { followUp } from './data.js';
import { inputOf, startWorkflow } from './entry.js';
import { admitted, isRun, RunQueue, type Ticket } from './queue.js';

/** In case no worker sees that a run was terminated, open runs are looked at this often: sooner when others wait. */
const REVIEW_MS = { active: 60 * 60_000, queued: 5 * 60_000, stopping: 5000 };

/** Lets go on whichever of a DAG's runs may. Gives how soon to look again, or null if none is open. */
export async function giveTurns(dependencies: SchedulerDependencies, dagId: string): Promise<number | null> {
  const { dags, deployment } = dependencies;
  const queue = new RunQueue(dags, dagId);
  const dag = deployment.dags.find(({ id }) => id === dagId);
  const cap = dag?.maxActiveRuns ?? 1;
  const paused = await dags.isPaused(dagId);
  for (;;) {
    const [queued, active] = await Promise.all([queue.list('queued'), queue.list('active')]);
    const stalled = await releasePast(dependencies, active, cap);
    const interrupted = queued.filter((ticket) => active.some(isRun(ticket)));
    const due = [
      ...interrupted,
      ...admitted({ queued, active, stalled, cap, paused, strictlyByDate: dependsOnPast(dag) }),
    ];
    if (due.length === 0) {
      if (dependencies.stopping.has(dagId)) return REVIEW_MS.stopping;
      if (queued.length > 0) return REVIEW_MS.queued;
      return active.length > 0 ? REVIEW_MS.active : null;
    }
    for (const ticket of due) await grant(dependencies, queue, ticket);
  }
}

function dependsOnPast(dag: Dag | undefined): boolean {
  return dag?.tasks.some((task) => task.dependsOnPast) ?? false;
}

async function grant(dependencies: SchedulerDependencies, queue: RunQueue, ticket: Ticket): Promise<void> {
  const start = await dependencies.dags.start(ticket);
  const tell = (): Promise<boolean> => dependencies.workflows.notify(start.workflowId, { type: 'turn' });
  await queue.add('active', ticket);
  if (!(await tell())) {
    // A run that had not begun loses nothing if Temporal's database was lost meanwhile.
    await startWorkflow(dependencies, start);
    if (!(await tell())) await giveUpOn(dependencies, ticket);
  }
  await queue.remove('queued', ticket);
}

/** Tells each task that depends on the past once it may start, and gives the runs that can do nothing until then. */
async function releasePast(
  { dags, workflows }: SchedulerDependencies,
  active: readonly Ticket[],
  cap: number,
): Promise<Ticket[]> {
  const stalled: Ticket[] = [];
  for (const [position, ticket] of active.entries()) {
    const { tasks } = await dags.state(ticket);
    const held = tasks.filter(({ waitsFor }) => waitsFor === 'past');
    if (held.length === 0) continue;
    const previous = await previousRun(dags, ticket);
    const isMet = (task: string): boolean =>
      ['success', 'skipped'].includes(previous?.state.tasks.find(({ name }) => name === task)?.state ?? 'success');
    // One that made way for an earlier date waits until there is room again.
    const free = position < cap ? held.filter(({ name }) => isMet(name)) : [];
    for (const { name } of free) {
      await workflows.notify((await dags.start(ticket)).workflowId, { type: 'past', task: name });
    }
    if (free.length === 0 && isStalled(tasks)) stalled.push(ticket);
  }
  return stalled;
}

async function previousRun(dags: DagStore, { dagId, date }: DagRunRef): Promise<StoredRun | undefined> {
  const earlier = (await dags.dates(dagId)).findLast((other) => other < date);
  return earlier === undefined ? undefined : dags.latest(dagId, earlier);
}

/** A date's latest run, which may be one that has only now been entered to follow a terminated one. */
export async function latestOnceChecked(
  dependencies: SchedulerDependencies,
  dagId: string,
  date: string,
): Promise<StoredRun | undefined> {
  const latest = await dependencies.dags.latest(dagId, date);
  if (!latest) return undefined;
  await checkAlive(dependencies, latest.start);
  return dependencies.dags.latest(dagId, date);
}

/** Closes the books on a run whose workflow ended without doing so. */
export async function checkAlive(dependencies: SchedulerDependencies, ref: DagRunRef): Promise<void> {
  const run = await dependencies.dags.run(ref);
  const workflow = run.ending ? 'closed' : await dependencies.workflows.stateOf(run.start.workflowId);
  const hasBegun = run.state.startedAt !== null;
  if (workflow === 'closed' || (workflow === 'unknown' && hasBegun)) return giveUpOn(dependencies, ref);
  if (hasBegun) return;
  if (workflow === 'unknown') await startWorkflow(dependencies, run.start);
  // The workflow that was given the turn may have been lost, or replaced by one with the same id.
  const isActive = (await new RunQueue(dependencies.dags, ref.dagId).list('active')).some(isRun(ref));
  if (isActive) await dependencies.workflows.notify(run.start.workflowId, { type: 'turn' });
}

async function giveUpOn(dependencies: SchedulerDependencies, ref: DagRunRef): Promise<void> {
  const { dags, workflows, now } = dependencies;
  // Read only now that the workflow is known to have closed, since it may have just ended in good order.
  const { start, state, ending } = await dags.run(ref);
  if (!ending) {
    const error = 'Its workflow was terminated, or Temporal no longer has it.';
    const run = await inputOf(dependencies, start);
    const read = tasksMentioned(run.dag.onFailure);
    const tasks = state.tasks.filter(({ name }) => read.has(name));
    if (run.dag.onFailure.length > 0) await workflows.notifyOfEnd(start.workflowId, { run, tasks, error });
    await dags.end(ref, { status: 'failed', error, endedAt: now, hooks: [], wasTerminated: true });
  }
  // Temporal cancels its children, which takes them a while. The date stays taken until then.
  const isStopping = (!ending || ending.wasTerminated) && (await workflows.hasOpenChildren(start.workflowId));
  if (isStopping) {
    dependencies.stopping.add(ref.dagId);
    return;
  }
  const queue = new RunQueue(dags, ref.dagId);
  if (!(await queue.open()).some(isRun(ref))) return;
  // The ticket goes last, since a review that is repeated finds the run by nothing else.
  await followUp(dependencies, ref);
  await queue.forget(ref);
}
