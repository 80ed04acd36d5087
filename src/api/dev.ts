import { type FSWatcher, watch } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Project } from '../dags/config/load.js';
import { DEFAULT_TASK_QUEUE } from '../runs/model.js';
import { privateTaskQueue } from '../runs/task-queue.js';
import { waitUntil } from '../spark/setup/wait-until.js';
import { isS3 } from '../store/locations.js';
import { dagStoreOf, optionalProject, type ProjectOptions } from './dags.js';
import { type DagChange, deployProject } from './deploy.js';
import { seedRulesets } from './rulesets.js';
import { type Temporal, withTemporal } from './temporal/connection.js';
import { type OwnCode, ownCodeOf } from './temporal/own-code.js';
import { workersOf } from './temporal/pollers.js';
import { withWorkers } from './temporal/workers.js';

export interface Addresses {
  consoleUrl: string;
  /** Null unless the server is the embedded one. */
  temporalUiUrl: string | null;
  temporalAddress: string;
}

export interface DevOptions extends ProjectOptions {
  /** Serves the console for as long as `work` takes. */
  withConsole(temporal: Temporal, work: (url: string) => Promise<void>): Promise<void>;
  signal: AbortSignal;
  onReady(addresses: Addresses): void;
  onDeployed(project: Project, changes: DagChange[]): void;
  /** For a change that could not be taken up. What ran before goes on. */
  onError(error: unknown): void;
}

/** An editor may save a file in several steps. */
const SETTLE_MS = 150;
const POLLING_WITHIN_MS = 10_000;

/** Serves a project until `signal` aborts: the server, the console, a worker, and a deploy whenever its files change. */
export async function serveDev(options: DevOptions): Promise<void> {
  const { progress, signal } = options;
  const dags = dagStoreOf(options);
  const changes = new FileChanges(signal);
  let project = await optionalProject(options);
  let ownCode = await ownCodeOf(project);
  const queueOf = (served: Project | undefined): string => served?.taskQueue ?? DEFAULT_TASK_QUEUE;

  const deploy = async (temporal: Temporal, wanted: Project | undefined): Promise<void> => {
    changes.watchBeside(wanted);
    if (!wanted) return;
    await seedRulesets(wanted, options);
    options.onDeployed(wanted, await deployProject(temporal, dags, wanted, { prune: temporal.uiUrl !== undefined }));
  };

  /** Returns when the worker must be replaced. */
  const takeUpChanges = async (temporal: Temporal): Promise<void> => {
    for (let names = await changes.next(); names; names = await changes.next()) {
      try {
        const before = project;
        const next = await optionalProject(options);
        const codeOf = (some: Project | undefined): string =>
          JSON.stringify([some?.activities, some?.workflows, queueOf(some)]);
        const codeChanged =
          Boolean(next?.activities ?? next?.workflows) &&
          names.some((name) => /[jt]s$/.test(name) && !next?.file.endsWith(`/${name}`));
        const newCode: OwnCode | undefined =
          codeChanged || codeOf(before) !== codeOf(next) ? await ownCodeOf(next) : undefined;
        if (JSON.stringify(next) !== JSON.stringify(before)) await deploy(temporal, next);
        project = next;
        ownCode = newCode ?? ownCode;
        if (newCode) return progress('Restarting the worker with the changed code.');
      } catch (error) {
        options.onError(error);
      }
    }
  };

  await withTemporal(dags.store, progress, (temporal) =>
    options.withConsole(temporal, async (consoleUrl) => {
      await deploy(temporal, project);
      for (let isFirst = true; !signal.aborted; isFirst = false) {
        const taskQueues = [queueOf(project), privateTaskQueue(dags.store)];
        await withWorkers(temporal, { store: dags.store, taskQueues, progress, ownCode, isLasting: true }, async () => {
          await waitUntil(async () => (await workersOf(temporal, queueOf(project))) === 'lasting', POLLING_WITHIN_MS);
          if (isFirst) {
            options.onReady({
              consoleUrl,
              temporalUiUrl: temporal.uiUrl ?? null,
              temporalAddress: temporal.connectionOptions.address ?? '',
            });
          }
          await takeUpChanges(temporal);
        });
      }
    }),
  );
}

/** Watches folders, not files, since an editor may save by replacing the file. */
class FileChanges {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly names = new Set<string>();

  constructor(private readonly signal: AbortSignal) {}

  watchBeside(project: Project | undefined): void {
    const files = [project?.file ?? `${process.cwd()}/.`, project?.activities, project?.workflows];
    for (const folder of files.flatMap((file) => (file === undefined || isS3(file) ? [] : [dirname(file)]))) {
      const note = (_: string, name: string | null): unknown =>
        name && /^[^.].*\.([cm]?[jt]s|ya?ml|json)$/.test(name) && this.names.add(name);
      if (!this.watchers.has(folder)) this.watchers.set(folder, watch(folder, { signal: this.signal }, note));
    }
  }

  /** The names of the files that have changed. Undefined once the signal has aborted. */
  async next(): Promise<string[] | undefined> {
    while (this.names.size === 0 && !this.signal.aborted) await sleep(SETTLE_MS);
    if (this.signal.aborted) return undefined;
    await sleep(SETTLE_MS);
    const names = [...this.names];
    this.names.clear();
    return names;
  }
}
