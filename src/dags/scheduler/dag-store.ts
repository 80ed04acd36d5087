import pMap from 'p-map';
import { RulewrightError } from '../../errors.js';
import { MARKER } from '../../store/format.js';
import type { Storage } from '../../store/storage.js';
import type { Store } from '../../store/store.js';
import type { Dag, DagRunEnding, DagRunRef, HookCall, TaskState } from '../model.js';
import {
  type DagStart,
  type DagState,
  type Deployment,
  dagRecordFormat,
  dagStartFormat,
  dagStateFormat,
  definitionFormat,
  deploymentFormat,
  lateHooksFormat,
} from './documents.js';

const READS_AT_ONCE = 32;

export interface StoredRun {
  start: DagStart;
  state: DagState;
  /** Undefined while it is open. */
  ending: DagRunEnding | undefined;
}

/** The part of the store that holds DAGs and their runs. It, not Temporal's history, says what has run. */
export class DagStore {
  readonly storage: Storage;

  constructor(readonly store: Store) {
    this.storage = store.storage;
  }

  uri(...names: string[]): string {
    return this.store.uri(['dags', ...names].join('/'));
  }

  deployment(): Promise<Deployment | undefined> {
    return deploymentFormat.read(this.storage, this.uri('deployment.json'));
  }

  writeDeployment(deployment: Deployment): Promise<void> {
    return this.storage.write(this.uri('deployment.json'), deploymentFormat.text(deployment));
  }

  async isPaused(dagId: string): Promise<boolean> {
    return (await this.storage.stat(this.uri(dagId, 'paused.json'))) !== undefined;
  }

  setPaused(dagId: string, paused: boolean): Promise<void> {
    const uri = this.uri(dagId, 'paused.json');
    return paused ? this.storage.write(uri, MARKER) : this.storage.remove(uri);
  }

  keepDefinition(dag: Dag): Promise<DagStart['definition']> {
    return this.store.keep(definitionFormat.text({ dag }), '.json');
  }

  async definitionOf({ definition }: DagStart): Promise<Dag> {
    return definitionFormat.parse(definition.copy, await this.store.kept(definition)).dag;
  }

  /** The dates that have a run, oldest first. */
  async dates(dagId: string): Promise<string[]> {
    return (await this.storage.names(this.uri(dagId, 'runs'))).filter((name) => /^\d/.test(name));
  }

  async refsOn(dagId: string, date: string): Promise<DagRunRef[]> {
    const names = await this.storage.names(this.uri(dagId, 'runs', date));
    const numbers = names.filter((name) => /^\d+\.start\.json$/.test(name)).map((name) => Number.parseInt(name, 10));
    return numbers.sort((a, b) => a - b).map((number) => ({ dagId, date, number }));
  }

  async latest(dagId: string, date: string): Promise<StoredRun | undefined> {
    const ref = (await this.refsOn(dagId, date)).at(-1);
    return ref && this.run(ref);
  }

  /** By an id such as `nightly/2026-01-31/1`. */
  async find(runId: string): Promise<StoredRun | undefined> {
    const [, dagId, date, number] = /^([\w-]+)\/([\d-]{10})\/(\d+)$/.exec(runId) ?? [];
    const ref =
      dagId && date ? (await this.refsOn(dagId, date)).find((known) => known.number === Number(number)) : undefined;
    return ref && this.run(ref);
  }

  async run(ref: DagRunRef): Promise<StoredRun> {
    const [start, record] = await Promise.all([
      this.start(ref),
      dagRecordFormat.read(this.storage, this.runUri(ref, 'record')),
    ]);
    if (!record) return { start, state: await this.state(ref), ending: undefined };
    const late = record.ending.wasTerminated
      ? await lateHooksFormat.read(this.storage, this.runUri(ref, 'hooks'))
      : undefined;
    return { start, state: record, ending: { ...record.ending, hooks: late?.hooks ?? record.ending.hooks } };
  }

  /** How each of a date's runs was entered, in order. */
  async startsOn(dagId: string, date: string): Promise<DagStart[]> {
    return pMap(await this.refsOn(dagId, date), (ref) => this.start(ref), { concurrency: READS_AT_ONCE });
  }

  /** The run that a message led to. A reset of the scheduler brings messages back long after later runs were entered. */
  async enteredBy(dagId: string, date: string, messageId: string): Promise<StoredRun | undefined> {
    const start = (await this.startsOn(dagId, date)).find((each) => each.messageId === messageId);
    return start && this.run(start);
  }

  async start(ref: DagRunRef): Promise<DagStart> {
    return (await dagStartFormat.read(this.storage, this.runUri(ref, 'start'))) ?? this.missing(ref, 'start');
  }

  async state(ref: DagRunRef): Promise<DagState> {
    return (await dagStateFormat.read(this.storage, this.runUri(ref, 'state'))) ?? this.missing(ref, 'state');
  }

  /** The state comes first, so that a run that is listed can be read. */
  async create(start: DagStart, state: DagState): Promise<void> {
    await this.writeState(start, state);
    if (await this.storage.create(this.runUri(start, 'start'), dagStartFormat.text(start))) return;
    if ((await this.start(start)).messageId !== start.messageId) {
      throw new Error(`Another scheduler entered ${this.runUri(start, 'start')}`);
    }
  }

  writeState(ref: DagRunRef, state: DagState): Promise<void> {
    return this.storage.rewrite(this.runUri(ref, 'state'), dagStateFormat.text(state));
  }

  async updateTasks(ref: DagRunRef, changed: readonly TaskState[]): Promise<void> {
    const state = await this.state(ref);
    const byName = new Map([...state.tasks, ...changed].map((task) => [task.name, task]));
    await this.writeState(ref, { ...state, tasks: [...byName.values()] });
  }

  /** The first ending stands. A task that was under way has failed, as far as anyone can know. */
  async end(ref: DagRunRef, ending: DagRunEnding): Promise<void> {
    const state = await this.state(ref);
    const tasks = state.tasks.map(
      (task): TaskState =>
        ['running', 'waiting', 'up_for_retry'].includes(task.state)
          ? { ...task, state: 'failed', waitsFor: undefined, detail: 'the run ended first' }
          : task,
    );
    await this.storage.create(this.runUri(ref, 'record'), dagRecordFormat.text({ ...state, tasks, ending }));
  }

  async addLateHooks(ref: DagRunRef, hooks: HookCall[]): Promise<void> {
    await this.storage.create(this.runUri(ref, 'hooks'), lateHooksFormat.text({ hooks }));
  }

  private runUri({ dagId, date, number }: DagRunRef, name: string): string {
    return this.uri(dagId, 'runs', date, `${number}.${name}.json`);
  }

  private missing(ref: DagRunRef, name: string): never {
    throw new RulewrightError(
      'setup',
      `There is no ${this.runUri(ref, name)}. Every worker of a task queue must use the same store.`,
    );
  }
}
