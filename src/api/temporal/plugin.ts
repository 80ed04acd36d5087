import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from '@temporalio/client';
import type { Worker, WorkerOptions, WorkerPlugin } from '@temporalio/worker';
import { createActivities } from '../../../activities/index.js';
import { keepSweeping } from '../../../activities/sweeper.js';
import { packagePath } from '../../package.js';
import type { Dependencies } from '../../runs/abandon.js';
import { privateTaskQueue } from '../../runs/task-queue.js';
import { runnersFor } from '../../spark/runners/factory.js';
import type { WarmSession } from '../../spark/session.js';
import type { Progress } from '../../spark/setup/environments.js';
import { thisMachine } from '../../store/machines.js';
import { Store } from '../../store/store.js';
import { refusalOf } from './admission.js';
import { serveMachineQueue, shutDown, workerSdk } from './machine-worker.js';
import { isForOneCommand, withBadge } from './pollers.js';

/** For a worker that has no workflows of its own. Any other re-exports `rulewright/workflows` from its entry file. */
export const workflowsPath: string = packagePath('dist', 'workflows', 'index.js');

export interface PluginOptions {
  /** Where rules, plans and run records are kept. All workers of a task queue must share it. Default: `.rulewright`. */
  store?: string | undefined;
  /** Told of slow set-up work, such as installing Spark on first use. */
  progress?: Progress | undefined;
  /** Set by Rulewright's own commands: a Spark that is up already, for the runs that suit it. */
  session?: WarmSession | undefined;
}

/** Workers that start together do not see each other at first. */
const SECOND_CHECK_MS = 10_000;

/**
 * Adds Rulewright's activities to a worker: `Worker.create({ plugins: [new RulewrightPlugin()], … })`. It refuses a worker
 * whose task queue has another store. While the worker runs, the plugin also serves a queue for the jobs of this machine,
 * and tidies up after those of Rulewright's workflows that are terminated.
 */
export class RulewrightPlugin implements WorkerPlugin {
  readonly name = 'rulewright';

  constructor(private readonly options: PluginOptions = {}) {}

  configureWorker(worker: WorkerOptions): WorkerOptions | Promise<WorkerOptions> {
    const dependencies = this.dependencies();
    const { store } = dependencies;
    const { connection, namespace, dataConverter, taskQueue, identity = `${process.pid}@${hostname()}` } = worker;
    const configured = {
      ...worker,
      identity: withBadge(identity, { machineId: thisMachine(store).id, hasCodec: hasCodec(worker) }),
      activities: { ...worker.activities, ...createActivities(dependencies) },
    };
    if (!connection || taskQueue === privateTaskQueue(store)) return configured;
    const client = new Client({ connection, ...(namespace && { namespace }), ...(dataConverter && { dataConverter }) });
    return admit(client, taskQueue, store, new Date().toISOString()).then(() => configured);
  }

  async runWorker(worker: Worker, next: (worker: Worker) => Promise<void>): Promise<void> {
    const { client } = worker;
    // One that only replays histories has no client.
    if (!client) return next(worker);
    const stop = new AbortController();
    // Nothing is awaited before this, since a caller may shut the worker down as soon as `run` has returned.
    const running = next(worker).finally(() => stop.abort());
    const beside = this.workBeside(worker, client, stop.signal).map((work) =>
      work.catch((error) => {
        shutDown(worker);
        throw error;
      }),
    );
    const endings = await Promise.allSettled([running, ...beside]);
    for (const ending of endings) if (ending.status === 'rejected') throw ending.reason;
  }

  /** Each ends once `stop` has aborted. One that fails takes the worker down. */
  private workBeside(worker: Worker, client: Client, stop: AbortSignal): Promise<void>[] {
    const dependencies = this.dependencies();
    const { store } = dependencies;
    const { options } = worker;
    const { taskQueue } = options;
    void workerSdk().then(({ Runtime }) => {
      const { logger: log, metricMeter } = Runtime.instance();
      return keepSweeping({ ...dependencies, client, taskQueue, log, metricMeter }, stop);
    });
    // It has no job to route, and nobody probes it.
    if (taskQueue === privateTaskQueue(store) && isForOneCommand(options.identity)) return [];

    const description = {
      host: thisMachine(store).host,
      store: store.root,
      startedAt: new Date().toISOString(),
      hasCodec: hasCodec(options),
      activities: [...options.activities.keys()],
    };
    const checkedAgain = sleep(SECOND_CHECK_MS, undefined, { signal: stop }).then(
      () => admit(client, taskQueue, store, description.startedAt),
      () => {},
    );
    return [serveMachineQueue(worker, dependencies, description, stop), checkedAgain];
  }

  private dependencies(): Dependencies {
    const store = new Store(this.options.store);
    return { store, runners: runnersFor(store, this.options.progress, this.options.session) };
  }
}

async function admit(client: Client, taskQueue: string, store: Store, startedAt: string): Promise<void> {
  const { logger } = (await workerSdk()).Runtime.instance();
  const warn = (message: string, about: Record<string, unknown>): void => logger.warn(message, about);
  const refusal = await refusalOf({ client, taskQueue, store, startedAt, warn });
  if (refusal) throw refusal;
}

function hasCodec({ dataConverter }: Pick<WorkerOptions, 'dataConverter'>): boolean {
  return (dataConverter?.payloadCodecs?.length ?? 0) > 0;
}
