import type { Client } from '@temporalio/client';
import { RulewrightError } from '../errors.js';
import { expectedJob } from '../runs/expected-job.js';
import type { RunRequest, RunStatus } from '../runs/model.js';
import { followProgress } from '../runs/progress.js';
import { resolveRequest } from '../runs/request.js';
import { privateTaskQueue } from '../runs/task-queue.js';
import { WarmSession } from '../spark/session.js';
import type { Progress } from '../spark/setup/environments.js';
import { s3 } from '../store/anywhere.js';
import { isS3 } from '../store/locations.js';
import type { RunStart } from '../store/records.js';
import { Store } from '../store/store.js';
import { type RunSummary, readRun, type StoreOptions } from './runs.js';
import { type Temporal, withTemporal } from './temporal/connection.js';
import { requireSameConverter } from './temporal/fit.js';
import { workersOf } from './temporal/pollers.js';
import { startRun } from './temporal/start-run.js';

export interface RunToEndOptions extends StoreOptions {
  /** Leave the work to the workers of this queue, which must use the same store. Default: do it in this process. */
  taskQueue?: string | undefined;
  progress: Progress;
  onStatus(status: RunStatus): void;
  /** Awaited before a worker is made. It may load the SDK, which is done while the server starts. */
  beforeWorker?(): Promise<void>;
  /** Aborting cancels the run, and waits until its job has stopped. */
  signal: AbortSignal;
}

type CancelOnAbort = <Result>(workflow: { cancel(): Promise<void> }, ending: Promise<Result>) => Promise<Result>;

/** Carries out a run with nothing set up beforehand. It returns early if a guard holds the run. */
export async function runToEnd(request: RunRequest, options: RunToEndOptions): Promise<RunSummary> {
  const { settings } = resolveRequest(request, new Date().toISOString());
  const usesS3 = [settings.rules, settings.input, settings.output, new Store(options.store).root].some(isS3);
  // A workflow waits some minutes for credentials to come back. Whoever has none should hear of it at once.
  if (usesS3 && !options.taskQueue) await (await s3()).requireCredentials();
  return carryOut({ ...options, settings }, async (client, taskQueue, cancelOnAbort) => {
    const run = await startRun(client, request, { taskQueue });
    const stopFollowing = followProgress(settings.output, run.runId, (line) =>
      options.progress(`Run ${run.runId}: ${line}`),
    );
    if (options.taskQueue) options.progress(`Run ${run.runId}: waiting for a worker of task queue ${taskQueue}`);
    const endedOrHeld = new Promise((resolve, reject) => {
      const onStatus = (status: RunStatus): void => {
        if (status.state === 'held' && !options.signal.aborted) resolve(status);
        else options.onStatus(status);
      };
      run.result(onStatus).then(resolve, reject);
    });
    await cancelOnAbort(run, endedOrHeld.finally(stopFollowing)).catch(async (error) => {
      // A run that has failed on record is told by its summary, like any other.
      const record = error instanceof RulewrightError && (await new Store(options.store).read(run.runId, 'record'));
      if (!record) throw error;
    });
    return readRun(run.runId, options);
  });
}

/** Finds or starts a Temporal server for `work`, and brings a worker unless a task queue is given. `settings` are of its run. */
export function carryOut<Result>(
  options: Omit<RunToEndOptions, 'onStatus'> & { settings?: RunStart['settings'] },
  work: (client: Client, taskQueue: string, cancelOnAbort: CancelOnAbort) => Promise<Result>,
): Promise<Result> {
  const { progress, signal } = options;
  const store = new Store(options.store);
  const taskQueue = options.taskQueue ?? privateTaskQueue(store);
  const cancelOnAbort: CancelOnAbort = (workflow, ending) => {
    const cancel = (): Promise<void> => workflow.cancel().catch(() => {});
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    return ending.finally(() => signal.removeEventListener('abort', cancel));
  };
  const session = new WarmSession(progress, false);
  let launching = Promise.resolve();
  let loading: Promise<typeof import('./temporal/workers.js')> | undefined;
  const loadWorkers = (): NonNullable<typeof loading> => {
    // Loading the SDK blocks this thread, and Java, which takes longest, would start a second later.
    loading ??= launching.then(() => options.beforeWorker?.()).then(() => import('./temporal/workers.js'));
    return loading;
  };
  const served = async (temporal: Temporal): Promise<Result> => {
    const begin = async (): Promise<Result> => {
      if (signal.aborted) throw new RulewrightError('cancelled', 'Cancelled before it began.');
      return work(temporal.client, taskQueue, cancelOnAbort);
    };
    const hasOtherWorker = options.taskQueue !== undefined || (await workersOf(temporal, taskQueue)) === 'lasting';
    if (hasOtherWorker) await requireSameConverter(temporal, taskQueue);
    if (options.taskQueue) return begin();
    return (await loadWorkers()).withWorkers(temporal, { store, taskQueues: [taskQueue], progress, session }, begin);
  };
  // Java takes longer to start than the embedded server and the SDK together, so all three start at once.
  const whileServerStarts = (): void => {
    if (options.taskQueue !== undefined) return;
    if (options.settings) launching = session.expect(expectedJob(options.settings));
    loadWorkers().catch(() => {});
  };
  return withTemporal(store, { progress }, served, whileServerStarts).finally(() => session.close());
}
