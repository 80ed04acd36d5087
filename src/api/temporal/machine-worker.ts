import { setTimeout as sleep } from 'node:timers/promises';
import type { Worker } from '@temporalio/worker';
import { createMachineActivities, type WorkerDescription } from '../../../activities/machine.js';
import { messageOf } from '../../errors.js';
import type { Dependencies } from '../../runs/abandon.js';
import { machineQueue } from '../../runs/model.js';
import { thisMachine } from '../../store/machines.js';

const TAKE_OVER_MS = 2000;

/** Imported only when it is needed, so that a program with no worker never loads the native runtime. */
export function workerSdk(): Promise<typeof import('@temporalio/worker')> {
  return import('@temporalio/worker');
}

/** Serves the queue of this machine's jobs beside `main`, until `stop` aborts or the process is told to end. */
export async function serveMachineQueue(
  main: Worker,
  dependencies: Dependencies,
  description: WorkerDescription,
  stop: AbortSignal,
): Promise<void> {
  const sdk = await workerSdk();
  const { taskQueue, namespace, identity, dataConverter } = main.options;
  while (!stop.aborted) {
    const worker = await sdk.Worker.create({
      connection: main.connection,
      namespace,
      identity,
      dataConverter,
      taskQueue: machineQueue(taskQueue, thisMachine(dependencies.store).id),
      activities: createMachineActivities(dependencies, description),
    }).catch((error) => {
      // Two versions of a worker may share a connection, and the SDK then lets only one serve this queue at a time.
      if (!/multiple workers/.test(messageOf(error))) throw error;
    });
    if (worker) return runUntilAborted(worker, stop);
    await sleep(TAKE_OVER_MS, undefined, { signal: stop }).catch(() => {});
  }
}

/** `runUntil` would fail when a signal to the process stops the worker first. */
function runUntilAborted(worker: Worker, stop: AbortSignal): Promise<void> {
  const running = worker.run();
  if (stop.aborted) shutDown(worker);
  stop.addEventListener('abort', () => shutDown(worker));
  return running;
}

export function shutDown(worker: Worker): void {
  if (worker.getState() === 'RUNNING') worker.shutdown();
}
