import { proxyActivities } from '@temporalio/workflow';
import type { MachineActivities, WorkerDescription } from '../activities/machine.js';

/** Fails with a timeout unless the machine has a worker, or gets one in time. */
export function describeWorker(machineQueue: string, withinMs: number): Promise<WorkerDescription> {
  const { rulewrightDescribeWorker } = proxyActivities<MachineActivities>({
    summary: 'Ask whether the machine has a worker',
    taskQueue: machineQueue,
    scheduleToCloseTimeout: withinMs,
  });
  return rulewrightDescribeWorker();
}
