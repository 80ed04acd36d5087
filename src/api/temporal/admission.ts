// The checks that keep a worker with the wrong store off a task queue.
import type { Client } from '@temporalio/client';
import { FIRING_WORKFLOW } from '../../dags/messages.js';
import { DagStore } from '../../dags/scheduler/dag-store.js';
import { RulewrightError } from '../../errors.js';
import { withFence } from '../../store/fence.js';
import { signIn } from '../../store/machines.js';
import type { Store } from '../../store/store.js';
import { otherStore, strangerOn } from './fit.js';

interface Applicant {
  client: Client;
  taskQueue: string;
  store: Store;
  /** Only a worker that has been up since before this counts against it. Of two that start together, one must stay. */
  startedAt: string;
  warn(message: string, about: Record<string, unknown>): void;
}

const CHECK_WITHIN_MS = 20_000;

/** Gives the error to refuse the worker with, if there is one. An outage of Temporal or of the store refuses nobody. */
export async function refusalOf(applicant: Applicant): Promise<RulewrightError | undefined> {
  const { client, taskQueue, warn } = applicant;
  const fence = { signal: AbortSignal.timeout(CHECK_WITHIN_MS), confirm: async () => {} };
  try {
    const reason = await client.withDeadline(Date.now() + CHECK_WITHIN_MS, () =>
      withFence(fence, () => reasonAgainst(applicant)),
    );
    return reason === undefined ? undefined : new RulewrightError('setup', reason);
  } catch (error) {
    warn('Could not check that the workers of this task queue share a store', { taskQueue, error });
    return undefined;
  }
}

async function reasonAgainst({ client, taskQueue, store, startedAt }: Applicant): Promise<string | undefined> {
  await signIn(store);
  const stranger = await strangerOn({ client, namespace: client.options.namespace }, taskQueue, store);
  if (stranger && stranger.startedAt <= startedAt) {
    return `${otherStore(stranger, taskQueue, store)} Give all workers of a queue one store, in S3 or on a shared disk, or give this one a queue of its own.`;
  }
  if (await new DagStore(store).deployment()) return undefined;
  const scheduleId = await scheduleOn(client, taskQueue);
  // A deploy writes the store before it makes a schedule, and may have done both just now.
  if (scheduleId === undefined || (await new DagStore(store).deployment())) return undefined;
  return `The Temporal Schedule ${scheduleId} starts runs on task queue ${taskQueue}, but was deployed to another store than ${store.root}, so each of its runs would be lost. Give this worker that store, or delete the schedule in Temporal and deploy to this one.`;
}

async function scheduleOn(client: Client, taskQueue: string): Promise<string | undefined> {
  for await (const { scheduleId, action } of client.schedule.list()) {
    if (action?.workflowType !== FIRING_WORKFLOW) continue;
    // The listing lags, and may name one that has been deleted.
    const described = await client.schedule
      .getHandle(scheduleId)
      .describe()
      .catch(() => undefined);
    if (described?.action.taskQueue === taskQueue) return scheduleId;
  }
  return undefined;
}
