import { randomUUID } from 'node:crypto';
import { type Client, WorkflowFailedError } from '@temporalio/client';
import type { WorkerDescription } from '../../../activities/machine.js';
import { PROBE_MS, PROBE_WORKFLOW } from '../../runs/model.js';
import { type Badge, badgeOf } from './pollers.js';

/** One badge for each machine among a queue's pollers. */
export function machinesAmong(identities: readonly string[]): Badge[] {
  const badges = identities.flatMap((identity) => badgeOf(identity) ?? []);
  return [...new Map(badges.map((badge) => [badge.machineId, badge])).values()];
}

/** What a machine's worker says of itself. Undefined if it has none: Temporal lists a worker long after it has gone. */
export async function probe(
  client: Client,
  taskQueue: string,
  machineId: string,
): Promise<WorkerDescription | undefined> {
  try {
    return await client.workflow.execute(PROBE_WORKFLOW, {
      workflowId: `rulewright-probe/${randomUUID()}/${machineId}`,
      taskQueue,
      workflowExecutionTimeout: PROBE_MS + 1000,
    });
  } catch (error) {
    if (error instanceof WorkflowFailedError) return undefined;
    throw error;
  }
}
