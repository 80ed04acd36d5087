import { hostname } from 'node:os';
import {
  DefaultLogger,
  type LogEntry,
  type LogLevel,
  makeTelemetryFilterString,
  NativeConnection,
  Runtime,
  Worker,
} from '@temporalio/worker';
import { DEFAULT_TASK_QUEUE } from '../run/model.js';
import type { Progress } from '../setup/environments.js';
import { sha256 } from '../store/documents.js';
import type { Store } from '../store/store.js';
import { workflowBundle } from './bundle.js';
import type { Temporal } from './connection.js';
import type { OwnCode } from './own-code.js';
import { RulewrightPlugin } from './plugin.js';
import { workerIdentity } from './pollers.js';

/** A local job can be seen only from its own machine and store, so commands keep their runs on a queue for that pair. */
export function privateTaskQueue(store: Store): string {
  return `${DEFAULT_TASK_QUEUE}-${sha256(`${hostname()}:${store.root}`).slice(0, 12)}`;
}

/** Takes over the SDK's logging and signal handling, which only a program of our own may do. */
export function installRuntime(level: LogLevel, log: (entry: LogEntry) => void, metricsAddress?: string): void {
  const logging = { filter: makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' }), forward: {} };
  const metrics = metricsAddress === undefined ? undefined : { prometheus: { bindAddress: metricsAddress } };
  Runtime.install({
    logger: new DefaultLogger(level, log),
    shutdownSignals: [],
    telemetryOptions: { logging, metrics },
  });
}

interface Serving {
  store: Store;
  taskQueues: readonly string[];
  progress: Progress;
  ownCode?: OwnCode;
  /** Whether other commands may leave their work to it. Default: false. */
  isLasting?: boolean;
}

/** Serves the task queues for as long as `work` takes. A Spark job that is still running then is left running. */
export async function withWorkers<Result>(
  { connectionOptions, namespace }: Temporal,
  { store, taskQueues, progress, ownCode, isLasting = false }: Serving,
  work: () => Promise<Result>,
): Promise<Result> {
  const [connection, bundle] = await Promise.all([
    NativeConnection.connect(connectionOptions),
    ownCode?.bundle ?? workflowBundle(),
  ]);
  const serve = async ([taskQueue, ...others]: readonly string[]): Promise<Result> => {
    if (taskQueue === undefined) return work();
    const worker = await Worker.create({
      connection,
      namespace,
      taskQueue,
      identity: workerIdentity(isLasting),
      workflowBundle: bundle,
      activities: ownCode?.activities ?? {},
      plugins: [new RulewrightPlugin({ store: store.root, progress })],
      // Workers come and go with commands, and a run should not wait long for one that has gone.
      stickyQueueScheduleToStartTimeout: '2 seconds',
    });
    return worker.runUntil(() => serve(others));
  };
  try {
    return await serve(taskQueues);
  } finally {
    await connection.close();
  }
}
