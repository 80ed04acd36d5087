import { condition, setCurrentDetails, upsertSearchAttributes } from '@temporalio/workflow';
import { MAX_OUTPUT_BYTES } from '../../src/dags/limits.js';
import { SEARCH_KEYS } from '../../src/dags/messages.js';
import { type DagRunInput, dagRunId, refOf, type TaskState, type TaskStatus } from '../../src/dags/model.js';
import { firstBytes } from '../../src/dags/sizes.js';
import { isStalled } from '../../src/dags/states.js';
import { type Scope, tasksMentioned } from '../../src/dags/template.js';
import { shielded } from '../activity.js';
import * as steps from './steps.js';

/** When not all tasks fit in the Temporal UI, these states go first. */
const BY_INTEREST: TaskStatus[] = [
  'failed',
  'waiting',
  'up_for_retry',
  'running',
  'upstream_failed',
  'skipped',
  'success',
  'pending',
];
/** Temporal takes 2 KiB for a search attribute, and 20,000 bytes of details. */
const ATTRIBUTE_BYTES = 1700;
const DETAILS_BYTES = 15_000;

/** The states of a run's tasks. It keeps the store and the Temporal UI up to date, without holding the tasks up. */
export class Board {
  private readonly states: Map<string, TaskState>;
  private readonly unsaved = new Set<string>();
  private isClosed = false;
  private readonly saving: Promise<void>;

  constructor(private readonly run: DagRunInput) {
    this.states = new Map(run.dag.tasks.map(({ name }) => [name, { name, state: 'pending', tries: 0 }]));
    this.saving = shielded(() => this.keepSaving());
    setCurrentDetails(`\`${dagRunId(run)}\` waits its turn.`);
  }

  readonly get = (name: string): TaskState => this.states.get(name) ?? { name, state: 'pending', tries: 0 };

  all(): TaskState[] {
    return [...this.states.values()];
  }

  /** For states that the store has already. */
  restore(kept: readonly TaskState[]): void {
    for (const task of kept) this.states.set(task.name, task);
    this.show();
  }

  set(task: TaskState): void {
    this.states.set(task.name, task);
    this.unsaved.add(task.name);
  }

  scopeFor(options: object): Scope {
    return scopeOf(this.run, this.get, options);
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.saving;
  }

  private async keepSaving(): Promise<void> {
    const heldByPast = new Set(this.run.dag.tasks.flatMap((task) => (task.dependsOnPast ? [task.name] : [])));
    for (;;) {
      await condition(() => this.unsaved.size > 0 || this.isClosed);
      if (this.unsaved.size === 0) return;
      const tasks = firstBytes([...this.unsaved].map(this.get), MAX_OUTPUT_BYTES);
      for (const { name } of tasks) this.unsaved.delete(name);
      this.show();
      const review =
        tasks.some(({ name, state }) => heldByPast.has(name) && state !== 'running') || isStalled(this.all());
      await steps.saveTasks({ run: refOf(this.run), tasks, review });
    }
  }

  private show(): void {
    const byInterest = this.all().sort((a, b) => BY_INTEREST.indexOf(a.state) - BY_INTEREST.indexOf(b.state));
    setCurrentDetails(`\`${dagRunId(this.run)}\`\n\n${taskList(this.all(), byInterest)}`);
    if (!this.run.searchAttributes) return;
    const states = byInterest.map(({ name, state }) => `${name}:${state}`);
    const rulesets = [...new Set(byInterest.flatMap(versionsOf))];
    upsertSearchAttributes([
      { key: SEARCH_KEYS.tasks, value: firstBytes(states, ATTRIBUTE_BYTES) },
      ...(rulesets.length > 0 ? [{ key: SEARCH_KEYS.rulesets, value: firstBytes(rulesets, ATTRIBUTE_BYTES) }] : []),
    ]);
  }
}

/** In the DAG's own order if all fit, and else the most interesting. */
function taskList(inOrder: readonly TaskState[], byInterest: readonly TaskState[]): string {
  const lineOf = (task: TaskState): string =>
    `- \`${task.name}\` **${task.state}** ${versionsOf(task).slice(0, 3).map(asCode).join(' ')}`;
  const all = inOrder.map(lineOf);
  if (firstBytes(all, DETAILS_BYTES).length === all.length) return all.join('\n');
  const shown = firstBytes(byInterest.map(lineOf), DETAILS_BYTES);
  return `${shown.join('\n')}\n\n…and ${all.length - shown.length} more. \`rulewright status\` lists them all.`;
}

function versionsOf({ ruleRuns = [] }: TaskState): string[] {
  return [...new Set(ruleRuns.flatMap(({ rulesetVersion }) => rulesetVersion ?? []))];
}

/** What the templates within `options` may read. */
export function scopeOf(run: DagRunInput, stateOf: (name: string) => TaskState, options: object): Scope {
  const { date, dag, params } = run;
  const tasks = [...tasksMentioned(options)].map((name) => [
    name,
    { ...stateOf(name).result, state: stateOf(name).state },
  ]);
  return {
    ds: date,
    dag: dag.id,
    run_id: dagRunId(run),
    params: { ...dag.params, ...params },
    tasks: Object.fromEntries(tasks),
  };
}

function asCode(text: string): string {
  return `\`${text.replace(/[`|\p{Cc}]/gu, ' ')}\``;
}
