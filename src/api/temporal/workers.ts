import {
  DefaultLogger,
  type LogEntry,
  type LogLevel,
  makeTelemetryFilterString,
  NativeConnection,
  Runtime,
  Worker,
} from '@temporalio/worker';
import type { WarmSession } from '../../spark/session.js';
import type { Progress } from '../../spark/setup/environments.js';
import type { Store } from '../../store/store.js';
import { workflowBundle } from './bundle.js';
import type { Temporal } from './connection.js';
import type { OwnCode } from './own-code.js';
import { RulewrightPlugin } from './plugin.js';
import { workerIdentity } from './pollers.js';

/** Takes over the SDK's logging and signal handling, which only a program of our own may do. */
export function installRuntime(level: LogLevel, log: (entry: LogEntry) => void, metricsAddress?: string): void {
  const logging = { filter: makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' }), forward: {} };
  const metrics = metricsAddress === undefined ? undefined : { prometheus: { bindAddress: metricsAddress } };
  Runtime.install({
    logger: new DefaultLogger(level, (entry) => isAboutMachineQueue(entry) || log(entry)),
    shutdownSignals: [],
    telemetryOptions: { logging, metrics },
  });
}

/** The SDK warns of every worker that has activities alone, as that of a machine's queue does. */
function isAboutMachineQueue({ message }: LogEntry): boolean {
  return message.startsWith('No workflows registered');
}

interface Serving {
  store: Store;
  taskQueues: readonly string[];
  progress: Progress;
  ownCode?: OwnCode;
  session?: WarmSession | undefined;
  /** Whether other commands may leave their work to it. Default: false. */
  isLasting?: boolean;
  /** How many activities it carries out at once for each queue. Default: the SDK's 100. */
  activitySlots?: number | undefined;
}

/** Serves the task queues for as long as `work` takes. A Spark job that is still running then is left running. */
export async function withWorkers<Result>(
  { connectionOptions, namespace, dataConverter }: Temporal,
  { store, taskQueues, progress, ownCode, session, isLasting = false, activitySlots }: Serving,
  work: (workers: readonly Worker[]) => Promise<Result>,
): Promise<Result> {
  const [connection, bundle] = await Promise.all([
    NativeConnection.connect(connectionOptions),
    ownCode?.bundle ?? workflowBundle(dataConverter),
  ]);
  const workers: Worker[] = [];
  const serve = async ([taskQueue, ...others]: readonly string[]): Promise<Result> => {
    if (taskQueue === undefined) return work(workers);
    const worker = await Worker.create({
      connection,
      namespace,
      taskQueue,
      identity: workerIdentity(isLasting),
      workflowBundle: bundle,
      ...(dataConverter && { dataConverter }),
      activities: ownCode?.activities ?? {},
      plugins: [new RulewrightPlugin({ store: store.root, progress, session })],
      maxConcurrentActivityTaskExecutions: activitySlots,
      // Workers come and go with commands, and a run should not wait long for one that has gone.
      stickyQueueScheduleToStartTimeout: '2 seconds',
    });
    workers.push(worker);
    return worker.runUntil(() => serve(others));
  };
  try {
    return await serve(taskQueues);
  } finally {
    await connection.close();
  }
}
