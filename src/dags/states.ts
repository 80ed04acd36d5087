import { leavesOf, withDownstream } from './graph.js';
import type { Clearing, Dag, Task, TaskState, TaskStatus } from './model.js';
import type { TriggerRule } from './trigger-rules.js';

type Verdict = 'wait' | 'run' | 'skipped' | 'upstream_failed';

interface Upstream {
  allDone: boolean;
  succeeded: boolean;
  failed: boolean;
  skipped: boolean;
}

/** A task is skipped only once all before it are done, so that the order in which they end cannot hide a failure. */
const RULES: Record<TriggerRule, (upstream: Upstream) => Verdict> = {
  all_success({ allDone, failed, skipped }) {
    if (failed) return 'upstream_failed';
    if (!allDone) return 'wait';
    return skipped ? 'skipped' : 'run';
  },
  all_done({ allDone }) {
    return allDone ? 'run' : 'wait';
  },
  one_failed({ allDone, failed }) {
    if (failed) return 'run';
    return allDone ? 'skipped' : 'wait';
  },
  one_success({ allDone, succeeded, failed }) {
    if (succeeded) return 'run';
    if (!allDone) return 'wait';
    return failed ? 'upstream_failed' : 'skipped';
  },
  none_failed({ allDone, failed }) {
    if (failed) return 'upstream_failed';
    return allDone ? 'run' : 'wait';
  },
  none_failed_min_one_success({ allDone, succeeded, failed }) {
    if (failed) return 'upstream_failed';
    if (!allDone) return 'wait';
    return succeeded ? 'run' : 'skipped';
  },
};

export function hasFailed(state: TaskStatus): boolean {
  return state === 'failed' || state === 'upstream_failed';
}

export function isDone(state: TaskStatus): boolean {
  return hasFailed(state) || state === 'success' || state === 'skipped';
}

/** What becomes of a pending task, given the states of those before it. */
export function verdictOn(task: Task, dag: Dag, stateOf: (name: string) => TaskState): Verdict {
  if (task.after.length === 0) return 'run';
  const upstream = task.after.map(stateOf);
  // Only a branch has `follows`. As in Airflow, a task that also lies after a chosen one is a join, and is not skipped.
  const isPassedOver = ({ result }: TaskState): boolean =>
    Array.isArray(result?.follows) && !withDownstream(dag.tasks, result.follows).has(task.name);
  if (upstream.some(isPassedOver)) return 'skipped';
  const states = upstream.map(({ state }) => state);
  return RULES[task.triggerRule ?? 'all_success']({
    allDone: states.every(isDone),
    succeeded: states.includes('success'),
    failed: states.some(hasFailed),
    skipped: states.includes('skipped'),
  });
}

/** As in Airflow, the last tasks decide. */
export function runHasFailed(dag: Dag, stateOf: (name: string) => TaskState): boolean {
  return leavesOf(dag.tasks).some(({ name }) => hasFailed(stateOf(name).state));
}

/** Whether a run can do nothing until a task of an earlier date succeeds. */
export function isStalled(tasks: readonly TaskState[]): boolean {
  const isAtWork = ({ state, waitsFor }: TaskState): boolean =>
    state === 'running' || state === 'up_for_retry' || waitsFor === 'pool';
  return tasks.some(({ waitsFor }) => waitsFor === 'past') && !tasks.some(isAtWork);
}

export function clearedState(name: string, { tasks, mark, by }: Clearing, tries = 0): TaskState {
  return mark && tasks.includes(name)
    ? { name, state: mark, tries, detail: `marked as ${mark}${by ? ` by ${by}` : ''}` }
    : { name, state: 'pending', tries };
}

/** What a rerun starts from. A task that never ended, or is new to the DAG, runs too, and so does all after it. */
export function statesAfterClearing(dag: Dag, earlier: readonly TaskState[], clearing: Clearing): TaskState[] {
  const done = new Map(earlier.filter(({ state }) => isDone(state)).map((task) => [task.name, task]));
  const unfinished = dag.tasks.map(({ name }) => name).filter((name) => !done.has(name));
  const cleared = withDownstream(dag.tasks, [...clearing.tasks, ...unfinished]);
  return dag.tasks.map(({ name }) => {
    const kept = done.get(name);
    return kept && !cleared.has(name) ? kept : clearedState(name, clearing);
  });
}
