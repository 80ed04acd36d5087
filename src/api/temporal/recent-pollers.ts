import type { Client } from '@temporalio/client';

/** A worker's polls last a minute. */
const STALE_SECONDS = 90;
/** Temporal's `TaskQueueType`. */
const TYPE_NUMBERS = { workflow: 1, activity: 2 };

export type TaskType = keyof typeof TYPE_NUMBERS;

/** The identities of the workers that have lately polled a task queue. One that has just gone is still among them. */
export async function recentPollers(client: Client, name: string, type: TaskType = 'workflow'): Promise<string[]> {
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: client.options.namespace,
    taskQueue: { name },
    taskQueueType: TYPE_NUMBERS[type],
  });
  const recent = pollers.filter(
    ({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < STALE_SECONDS,
  );
  return recent.map(({ identity }) => identity ?? '');
}
