import type { Project } from '../dags/config/load.js';
import { RulewrightError } from '../errors.js';
import { DEFAULT_TASK_QUEUE } from '../runs/model.js';
import { privateTaskQueue } from '../runs/task-queue.js';
import type { WarmSession } from '../spark/session.js';
import { waitUntil } from '../spark/setup/wait-until.js';
import { dagStoreOf, optionalProject, type ProjectOptions } from './dags.js';
import { type DagChange, deployProject } from './deploy.js';
import { checkDeploy } from './deploy-checks.js';
import { FileChanges } from './file-changes.js';
import { seedRulesets } from './rulesets.js';
import { type Temporal, withTemporal } from './temporal/connection.js';
import { ownCodeOf } from './temporal/own-code.js';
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
  withConsole(temporal: Temporal, work: (url: string, session: WarmSession) => Promise<void>): Promise<void>;
  signal: AbortSignal;
  onReady(addresses: Addresses): void;
  onDeployed(project: Project, changes: DagChange[]): void;
  /** For a change that could not be taken up. What ran before goes on. */
  onError(error: unknown): void;
}

const POLLING_WITHIN_MS = 10_000;

/** Serves a project until `signal` aborts: the server, the console, a worker, and a deploy whenever its files change. */
export async function serveDev(options: DevOptions): Promise<void> {
  const { progress, signal } = options;
  const dags = dagStoreOf(options);
  const changes = new FileChanges(signal);
  let project = await optionalProject(options);
  let ownCode = await ownCodeOf(project);

  const deploy = async (temporal: Temporal, wanted: Project | undefined): Promise<void> => {
    changes.watchBeside(wanted);
    if (!wanted) return;
    await checkDeploy(temporal, dags.store, wanted);
    await seedRulesets(wanted, options);
    options.onDeployed(wanted, await deployProject(temporal, dags, wanted, { prune: temporal.uiUrl !== undefined }));
  };

  /** Returns when the worker must be replaced. */
  const takeUpChanges = async (temporal: Temporal): Promise<void> => {
    for (let names = await changes.next(); names; names = await changes.next()) {
      try {
        const before = project;
        const next = await optionalProject(options);
        if (next?.dataConverter !== before?.dataConverter) {
          throw new RulewrightError('usage', 'Another dataConverter takes a restart of `rulewright dev`.');
        }
        const newCode = needsNewWorker(before, next, names) ? await ownCodeOf(next) : undefined;
        if (JSON.stringify(next) !== JSON.stringify(before)) await deploy(temporal, next);
        project = next;
        ownCode = newCode ?? ownCode;
        if (newCode) return progress('Restarting the worker with the changed code.');
      } catch (error) {
        options.onError(error);
      }
    }
  };

  await withTemporal(dags.store, options, (temporal) =>
    options.withConsole(temporal, async (consoleUrl, session) => {
      await deploy(temporal, project);
      for (let isFirst = true; !signal.aborted; isFirst = false) {
        const taskQueues = [queueOf(project), privateTaskQueue(dags.store)];
        await withWorkers(
          temporal,
          { store: dags.store, taskQueues, progress, ownCode, session, isLasting: true },
          async () => {
            await waitUntil(async () => (await workersOf(temporal, queueOf(project))) === 'lasting', POLLING_WITHIN_MS);
            if (isFirst) {
              options.onReady({
                consoleUrl,
                temporalUiUrl: temporal.uiUrl ?? null,
                temporalAddress: temporal.connectionOptions.address ?? '',
              });
            }
            await takeUpChanges(temporal);
          },
        );
      }
    }),
  );
}

function queueOf(project: Project | undefined): string {
  return project?.taskQueue ?? DEFAULT_TASK_QUEUE;
}

/** Any changed script but the file of DAGs may be one that the user's activities or workflows import. */
function needsNewWorker(before: Project | undefined, after: Project | undefined, changed: readonly string[]): boolean {
  if (before?.activities !== after?.activities || before?.workflows !== after?.workflows) return true;
  if (queueOf(before) !== queueOf(after)) return true;
  if (!after?.activities && !after?.workflows) return false;
  return changed.some((name) => /[jt]s$/.test(name) && !after.file.endsWith(`/${name}`));
}
