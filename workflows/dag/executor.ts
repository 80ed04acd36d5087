import { CancellationScope, condition, isCancellation, workflowInfo } from '@temporalio/workflow';
import { withDownstream } from '../../src/dags/graph.js';
import { heldDetail } from '../../src/dags/held-detail.js';
import type { Notice } from '../../src/dags/messages.js';
import {
  type Clearing,
  type DagRunInput,
  dagRunId,
  type Task,
  type TaskOfKind,
  type TaskState,
  type WorkTask,
} from '../../src/dags/model.js';
import type { Beginning } from '../../src/dags/scheduler/entry.js';
import { clearedState, verdictOn } from '../../src/dags/states.js';
import { offsetOf, renderText, renderValue, tasksMentioned } from '../../src/dags/template.js';
import { addDays } from '../../src/rules/time.js';
import { shielded } from '../activity.js';
import type { Board } from './board.js';
import { fanOut } from './fan-out.js';
import type { Hooks } from './hooks.js';
import { failed, outcomeOf, type TaskOutcome } from './outcome.js';
import { withSlot } from './pools.js';
import * as steps from './steps.js';
import type { ShowWaiting, Waits } from './waits.js';
import { withRetries } from './work.js';

/** Starts each task of a run when its trigger rule says so. */
export class Executor {
  private readonly underWay = new Map<string, CancellationScope>();
  private versions = new Map<string, string>();
  private clearings: Clearing[] = [];
  private readonly toldStuck = new Set<string>();
  private slotsTaken = 0;
  /** Set while it is at work. */
  private scope: CancellationScope | undefined;
  /** An error of ours, not of a task. It is thrown from `runTasks`, which fails the workflow task until a worker is fixed. */
  private bug: { error: unknown } | undefined;

  constructor(
    private readonly run: DagRunInput,
    private readonly board: Board,
    private readonly waits: Waits,
    private readonly hooks: Hooks,
  ) {}

  get isAtWork(): boolean {
    return this.scope?.consideredCancelled === false;
  }

  /** If it is cancelled, it ends only once every task has stopped. */
  async runTasks(versions: Beginning['versions']): Promise<void> {
    this.versions = new Map(versions);
    const scope = CancellationScope.current();
    this.scope = scope;
    this.advance();
    while (this.underWay.size > 0 && !this.bug) {
      await shielded(() => condition(() => this.underWay.size === 0 || this.bug !== undefined));
    }
    this.scope = undefined;
    if (this.bug) throw this.bug.error;
    if (scope.consideredCancelled) await scope.cancelRequested;
  }

  clear(clearing: Clearing): void {
    this.clearings.push(clearing);
    for (const name of withDownstream(this.run.dag.tasks, clearing.tasks)) this.underWay.get(name)?.cancel();
    this.advance();
  }

  onHeld({ task: name, runId, reason }: Notice & { type: 'held' }): void {
    const { dag, date } = this.run;
    const detail = heldDetail(reason, runId);
    if (this.underWay.has(name)) this.change({ name }, { state: 'waiting', waitsFor: 'decision', detail });
    this.hooks.notify(
      dag.onHold ?? dag.onFailure,
      'held',
      `Task ${name} of ${dag.id} is held for ${date}. ${detail}`,
      name,
    );
  }

  onStuck({ task: name, step, reason }: Notice & { type: 'stuck' }): void {
    const { dag, date } = this.run;
    const detail = `${step} keeps failing, and is tried again each minute: ${reason.slice(0, 1000)}`;
    if (name !== undefined && this.underWay.has(name)) this.board.set({ ...this.board.get(name), detail });
    // The items of a fan-out all meet the same trouble.
    if (this.toldStuck.has(`${name} ${step}`)) return;
    this.toldStuck.add(`${name} ${step}`);
    const subject = name === undefined ? dag.id : `Task ${name} of ${dag.id}`;
    this.hooks.notify(dag.onDeadline ?? dag.onFailure, 'stuck', `${subject} is stuck for ${date}. ${detail}`, name);
  }

  private advance(): void {
    const { board } = this;
    const { dag } = this.run;
    if (!this.isAtWork) return;
    const cleared = this.clearings.flatMap((clearing) =>
      [...withDownstream(dag.tasks, clearing.tasks)].map((name) => ({ name, clearing })),
    );
    // Until the cleared tasks have stopped, their states must decide nothing.
    if (cleared.some(({ name }) => this.underWay.has(name))) return;
    for (const { name, clearing } of cleared) {
      board.set(clearedState(name, clearing, board.get(name).tries));
      // Whoever clears a task may have promoted a fix.
      this.versions.delete(name);
    }
    this.clearings = [];

    for (const task of dag.tasks) {
      if (board.get(task.name).state !== 'pending' || this.underWay.has(task.name)) continue;
      const verdict = verdictOn(task, dag, board.get);
      if (verdict === 'run') this.launch(task);
      else if (verdict !== 'wait') this.change(task, { state: verdict });
    }
  }

  private launch(task: Task): void {
    const scope = new CancellationScope({ cancellable: true, parent: this.scope as CancellationScope });
    this.underWay.set(task.name, scope);
    const done = (): void => {
      this.underWay.delete(task.name);
      this.advance();
    };
    scope
      .run(() => this.runToEnd(task))
      .then(done, (error) => {
        this.bug = { error };
      });
  }

  private async runToEnd(task: Task): Promise<void> {
    const { name, publishes, onFailure = [] } = task;
    const endWith = ({ mayPass: _, ...outcome }: TaskOutcome): void =>
      this.change(task, { ...outcome, endedAt: new Date().toISOString() });
    let outcome: TaskOutcome;
    try {
      outcome = await this.carryOut(task).catch(outcomeOf);
    } catch (error) {
      if (!isCancellation(error)) throw error;
      return endWith(failed('it was stopped'));
    }
    if (outcome.state === 'success' && publishes) {
      const date = addDays(this.run.date, task.kind === 'apply-rules' ? offsetOf(task.date) : 0);
      const version = `${dagRunId(this.run)}/${name}/${new Date().toISOString()}`;
      await shielded(() => steps.post({ type: 'arrival', dataset: publishes, date, version, id: version }));
    }
    endWith(outcome);
    if (outcome.state !== 'failed') return;
    this.hooks.notify(
      onFailure,
      'task-failure',
      `Task ${name} of ${this.run.dagId} failed for ${this.run.date}: ${outcome.detail}`,
      name,
    );
  }

  private async carryOut(task: Task): Promise<TaskOutcome> {
    const show: ShowWaiting = (waitsFor, detail) => this.change(task, { state: 'waiting', waitsFor, detail });
    if (task.dependsOnPast) await this.waits.past(task.name, show);
    if (task.kind !== 'wait-for-data' && task.kind !== 'approval' && task.kind !== 'branch') return this.work(task);
    const scope = this.board.scopeFor(task);
    this.beginTry(task);
    if (task.kind === 'branch') return this.choose(task);
    return task.kind === 'approval' ? this.waits.approval(task, scope, show) : this.waits.data(task, scope, show);
  }

  private work(given: WorkTask): Promise<TaskOutcome> {
    const { dag, searchAttributes } = this.run;
    const task = this.withRulesOfThisRun(given);
    const id = `${workflowInfo().workflowId}/${task.name}`;
    const work = {
      task,
      scope: this.board.scopeFor(task),
      folder: dag.folder,
      id,
      key: `${id}/${this.board.get(task.name).tries}`,
      searchAttributes,
    };
    const attempt = async (run: (number: number) => Promise<TaskOutcome>): Promise<TaskOutcome> => {
      const hasRoom = (): boolean => this.slotsTaken < dag.maxActiveTasks;
      if (!hasRoom() && this.board.get(task.name).waitsFor) this.change(task, { state: 'pending' });
      while (!hasRoom()) await condition(hasRoom);
      this.slotsTaken++;
      try {
        if (task.pool === undefined || task.forEach !== undefined) return await run(this.beginTry(task));
        // Room in the run is taken first, as a fan-out does. In the other order, the two could wait for each other.
        this.change(task, { state: 'waiting', waitsFor: 'pool', detail: `waits for a slot of pool ${task.pool}` });
        return await withSlot(task.pool, dag.id, () => run(this.beginTry(task)));
      } finally {
        this.slotsTaken--;
      }
    };
    if (task.forEach !== undefined) {
      return attempt((number) => fanOut(work, number, tasksMentioned(dag).has(task.name)));
    }
    return withRetries(work, {
      attempt,
      onRetry: ({ detail }) => this.change(task, { state: 'up_for_retry', detail }),
    });
  }

  /** A label means the version that it had when the run began. */
  private withRulesOfThisRun(task: WorkTask): WorkTask {
    if (task.kind !== 'apply-rules') return task;
    const pinned = { ...task, rules: this.versions.get(task.name) ?? task.rules };
    return this.run.inForce ? { ...pinned, inForce: true } : pinned;
  }

  private choose({ name, on, cases, otherwise }: TaskOfKind<'branch'>): TaskOutcome {
    const scope = this.board.scopeFor({ on });
    const value = cases ? renderText(on, scope) : renderValue(on, scope);
    const follows = cases ? (new Map(Object.entries(cases)).get(String(value)) ?? otherwise) : [value ?? []].flat();
    if (!follows) return failed(`no case is ${JSON.stringify(value)}; add one, or "otherwise"`);
    const misplaced = follows.find(
      (chosen) => !this.run.dag.tasks.some((task) => task.name === chosen && task.after.includes(name)),
    );
    if (misplaced !== undefined) return failed(`${JSON.stringify(misplaced)} is not a task directly after this branch`);
    return {
      state: 'success',
      detail: `follows ${follows.join(', ') || 'no task'}`,
      result: { output: follows, follows },
    };
  }

  private beginTry(task: Task): number {
    const { tries, startedAt = new Date().toISOString() } = this.board.get(task.name);
    this.change(task, { state: 'running', tries: tries + 1, startedAt });
    return tries + 1;
  }

  private change({ name }: Pick<Task, 'name'>, changes: Partial<TaskState> & Pick<TaskState, 'state'>): void {
    const { tries, startedAt } = this.board.get(name);
    this.board.set({ name, tries, startedAt, ...changes });
  }
}
