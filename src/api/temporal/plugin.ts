import type { Worker, WorkerOptions, WorkerPlugin } from '@temporalio/worker';
import { createActivities } from '../../../activities/index.js';
import { keepSweeping } from '../../../activities/sweeper.js';
import { packagePath } from '../../package.js';
import type { Dependencies } from '../../runs/abandon.js';
import { runnersFor } from '../../spark/runners/factory.js';
import type { Progress } from '../../spark/setup/environments.js';
import { Store } from '../../store/store.js';

/** For a worker that has no workflows of its own. Any other re-exports `rulewright/workflows` from its entry file. */
export const workflowsPath: string = packagePath('dist', 'workflows', 'index.js');

export interface PluginOptions {
  /** Where rules, plans and run records are kept. All workers of a task queue must share it. Default: `.rulewright`. */
  store?: string | undefined;
  /** Told of slow set-up work, such as installing Spark on first use. */
  progress?: Progress | undefined;
}

/**
 * Adds Rulewright's activities to a worker: `Worker.create({ plugins: [new RulewrightPlugin()], … })`. While the worker
 * runs, it also tidies up after those of Rulewright's workflows that are terminated.
 */
export class RulewrightPlugin implements WorkerPlugin {
  readonly name = 'rulewright';

  constructor(private readonly options: PluginOptions = {}) {}

  configureWorker(worker: WorkerOptions): WorkerOptions {
    return { ...worker, activities: { ...worker.activities, ...createActivities(this.dependencies()) } };
  }

  async runWorker(worker: Worker, next: (worker: Worker) => Promise<void>): Promise<void> {
    const { client, options } = worker;
    // One that only replays histories has no client.
    if (!client) return next(worker);
    const stop = new AbortController();
    // Imported only here, so that a program with no worker never loads the native runtime.
    void import('@temporalio/worker').then(({ Runtime }) => {
      const { logger: log, metricMeter } = Runtime.instance();
      return keepSweeping(
        { ...this.dependencies(), client, taskQueue: options.taskQueue, log, metricMeter },
        stop.signal,
      );
    });
    try {
      await next(worker);
    } finally {
      stop.abort();
    }
  }

  private dependencies(): Dependencies {
    const store = new Store(this.options.store);
    return { store, runners: runnersFor(store, this.options.progress) };
  }
}
