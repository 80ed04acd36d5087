import { RulewrightError } from '../errors.js';
import type { RunRequest, RunStatus } from '../run/model.js';
import { resolveRequest } from '../run/request.js';
import type { Progress } from '../setup/environments.js';
import { Store } from '../store/store.js';
import { type Temporal, withTemporal } from '../temporal/connection.js';
import { startRun } from '../temporal/start-run.js';
import { privateTaskQueue, withWorkers } from '../temporal/workers.js';
import { type RunSummary, readRun, type StoreOptions } from './runs.js';

export interface RunToEndOptions extends StoreOptions {
  /** Leave the work to the workers of this queue, which must use the same store. Default: do it in this process. */
  taskQueue?: string | undefined;
  progress: Progress;
  onStatus(status: RunStatus): void;
  /** Aborting cancels the run, and waits until its job has stopped. */
  signal: AbortSignal;
}

/** Carries out a run with nothing set up beforehand: it finds or starts a Temporal server, and brings its own worker. */
export function runToEnd(request: RunRequest, options: RunToEndOptions): Promise<RunSummary> {
  const { progress, signal } = options;
  resolveRequest(request, new Date().toISOString());
  const store = new Store(options.store);
  const taskQueue = options.taskQueue ?? privateTaskQueue(store);

  const follow = async ({ client }: Temporal): Promise<RunSummary> => {
    if (signal.aborted) throw new RulewrightError('cancelled', 'Cancelled before the run began.');
    const run = await startRun(client, request, { taskQueue });
    if (options.taskQueue) progress(`Run ${run.runId}: waiting for a worker of task queue ${taskQueue}`);
    const cancel = (): void => void run.cancel().catch(() => {});
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    try {
      await run.result(options.onStatus);
    } catch (error) {
      if (!(error instanceof RulewrightError && (await store.read(run.runId, 'record')))) throw error;
    } finally {
      signal.removeEventListener('abort', cancel);
    }
    return readRun(run.runId, options);
  };

  return withTemporal(store, progress, (temporal) =>
    options.taskQueue
      ? follow(temporal)
      : withWorkers(temporal, { store, taskQueues: [taskQueue], progress }, () => follow(temporal)),
  );
}
