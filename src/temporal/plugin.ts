import type { WorkerOptions, WorkerPlugin } from '@temporalio/worker';
import { createActivities } from '../../activities/index.js';
import { packagePath } from '../package.js';
import { runnersFor } from '../runners/factory.js';
import type { Progress } from '../setup/environments.js';
import { Store } from '../store/store.js';

/** For a worker that has no workflows of its own. Any other re-exports `rulewright/workflows` from its entry file. */
export const workflowsPath: string = packagePath('dist', 'workflows', 'index.js');

export interface PluginOptions {
  /** Where rules, plans and run records are kept. All workers of a task queue must share it. Default: `.rulewright`. */
  store?: string | undefined;
  /** Told of slow set-up work, such as installing Spark on first use. */
  progress?: Progress | undefined;
}

/** Adds Rulewright's activities to a worker: `Worker.create({ plugins: [new RulewrightPlugin()], … })`. */
export class RulewrightPlugin implements WorkerPlugin {
  readonly name = 'rulewright';

  constructor(private readonly options: PluginOptions = {}) {}

  configureWorker(worker: WorkerOptions): WorkerOptions {
    const store = new Store(this.options.store);
    const runners = runnersFor(store, this.options.progress);
    return { ...worker, activities: { ...worker.activities, ...createActivities({ store, runners }) } };
  }
}
