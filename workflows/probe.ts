import { workflowInfo } from '@temporalio/workflow';
import type { WorkerDescription } from '../activities/machine.js';
import { machineQueue, PROBE_MS } from '../src/runs/model.js';
import { describeWorker } from './describe-worker.js';

/**
 * Asks a worker of one machine what it serves. The machine's id ends the workflow's, and is no argument, so that a caller
 * with the wrong data converter is answered too, and finds out by the answer.
 */
export function rulewrightProbe(): Promise<WorkerDescription> {
  const { taskQueue, workflowId } = workflowInfo();
  return describeWorker(machineQueue(taskQueue, workflowId.split('/').at(-1) ?? ''), PROBE_MS);
}
