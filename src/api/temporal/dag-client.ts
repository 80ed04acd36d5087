import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import {
  type Arrival,
  lateReply,
  REPLY_QUERY,
  type Reply,
  type Request,
  schedulerId,
  type TriggerRequest,
} from '../../dags/messages.js';
import { dateReader } from '../../dags/object-keys.js';
import { post } from '../../dags/scheduler/post.js';
import { checkRequest } from '../../dags/scheduler/requests.js';
import { inGroupsOf } from '../../dags/sizes.js';
import { asConverterError, RulewrightError } from '../../errors.js';
import { counted } from '../../rules/problems.js';
import { DEFAULT_TASK_QUEUE } from '../../runs/model.js';
import { type CreatedObject, createdObjects } from '../../store/aws/events.js';
import { recentPollers } from './recent-pollers.js';
import type { StartOptions } from './start-run.js';

const SIGNAL_BYTES = 50_000;
const POLL_MS = 100;
const QUERY_MS = 5000;
const REPLY_TIMEOUT_MS = 60_000;

const CHECK_TIMEOUT_MS = 5000;
const CHECK_LASTS_MS = 60_000;

export interface Signalled {
  /** Says so if no deployed DAG uses the dataset. Null if one does, and also if no worker was there to ask. */
  warning: string | null;
}

/** For each client, the datasets that the scheduler was lately asked about, so that a flood of signals seldom waits. */
const checks = new WeakMap<Client, Map<string, Signalled & { at: number; isSettled: boolean }>>();

/**
 * Says that a dataset has arrived for a date. It needs no worker to be up, and may be repeated. The arrival is kept even if
 * no deployed DAG uses its dataset, but that gives a `warning`, which is also emitted as the process's.
 */
export async function signalDataset(client: Client, arrival: Arrival, options: StartOptions = {}): Promise<Signalled> {
  const { taskQueue = DEFAULT_TASK_QUEUE } = options;
  const request = checkRequest({ type: 'arrival', ...arrival });
  const known = checks.get(client) ?? new Map();
  checks.set(client, known);
  const key = `${arrival.dataset} ${taskQueue}`;
  const earlier = known.get(key);
  const last = earlier && Date.now() - earlier.at < CHECK_LASTS_MS ? earlier : undefined;
  if (last?.isSettled) {
    await post(client, taskQueue, [{ ...request, id: randomUUID() }]);
    return { warning: last.warning };
  }

  const id = await ask(client, taskQueue, request);
  const look = (): Promise<string[]> => recentPollers(client, taskQueue);
  const pollers = await client.withDeadline(Date.now() + CHECK_TIMEOUT_MS, look).catch(() => []);
  if (pollers.length === 0) return { warning: null };
  // The arrival is safe with Temporal, so a reply that cannot be had or read is no failure.
  const reply = await replyTo(client, taskQueue, id, AbortSignal.timeout(CHECK_TIMEOUT_MS)).catch(() => undefined);
  const warning = reply?.warning ?? null;
  // Whoever is warned may deploy and send again at once, so a warning is taken as settled only the second time.
  known.set(key, { warning, at: Date.now(), isSettled: warning === null || last !== undefined });
  if (warning && !last) process.emitWarning(warning, 'RulewrightWarning');
  return { warning };
}

export interface EventOptions extends StartOptions {
  /** The `key` of each dataset. Objects that fit none are then dropped here, and take up no room in Temporal. */
  keys?: string[] | undefined;
}

/**
 * Makes a function, fit for Lambda, that takes an S3 event as it comes from a bucket, SNS, SQS or EventBridge. The
 * scheduler matches each new object against the keys of the deployed `datasets`.
 */
export function s3EventHandler(
  client: Client,
  options: EventOptions = {},
): (event: unknown) => Promise<{ objects: string[] }> {
  const readers = options.keys?.map(dateReader);
  const fits = ({ uri }: CreatedObject): boolean => readers?.some((dateIn) => dateIn(uri)) ?? true;
  return async (event) => {
    const parts = createdObjects(event);
    const objects = parts.filter((part) => part !== null);
    const messages = objects.filter(fits).map((object) => ({ type: 'object' as const, ...object, id: randomUUID() }));
    for (const group of inGroupsOf(messages, SIGNAL_BYTES)) {
      await post(client, options.taskQueue ?? DEFAULT_TASK_QUEUE, group);
    }
    if (objects.length === parts.length) return { objects: objects.map(({ uri }) => uri) };
    // Thrown last, so that one bad message in a batch holds up no other. Delivering those again does no harm.
    const count = counted(parts.length - objects.length, 'message');
    throw new RulewrightError(
      'usage',
      `${count} in this event did not come from S3. Send only S3's notifications or EventBridge events here.`,
    );
  };
}

/** Starts a run of a deployed DAG, and gives its id. `readDagRun` follows it. */
export async function triggerDag(
  client: Client,
  request: TriggerRequest,
  options: StartOptions = {},
): Promise<{ runId: string }> {
  const taskQueue = options.taskQueue ?? DEFAULT_TASK_QUEUE;
  const id = await ask(client, taskQueue, { type: 'trigger', ...request });
  const [runId] = (await replyTo(client, taskQueue, id, AbortSignal.timeout(REPLY_TIMEOUT_MS)))?.started ?? [];
  if (runId) return { runId };
  const pollers = await recentPollers(client, taskQueue).catch(() => []);
  if (pollers.length > 0) throw new RulewrightError('no-answer', lateReply(taskQueue));
  throw new RulewrightError(
    'no-worker',
    `No worker of task queue ${taskQueue} has answered. The run starts once one is up.`,
  );
}

/** Gives the message's id, for `replyTo`. */
export async function ask(client: Client, taskQueue: string, request: Request): Promise<string> {
  const id = randomUUID();
  await post(client, taskQueue, [{ ...checkRequest(request), id, wantsReply: true }]);
  return id;
}

/** Undefined if `giveUp` aborts first. A refusal is thrown. */
export async function replyTo(
  client: Client,
  taskQueue: string,
  id: string,
  giveUp: AbortSignal,
): Promise<Reply | undefined> {
  const query = (): Promise<Reply | null> => client.workflow.getHandle(schedulerId(taskQueue)).query(REPLY_QUERY, id);
  while (!giveUp.aborted) {
    const reply = await client.withDeadline(Date.now() + QUERY_MS, query).catch((error) => {
      const unreadable = asConverterError(error);
      if (unreadable) throw new RulewrightError('setup', `${unreadable.message} The request was sent, and is kept.`);
      // A query fails while no worker is up, which says nothing about the request.
      return null;
    });
    if (reply?.error) throw new RulewrightError(reply.error.code, reply.error.message);
    if (reply) return reply;
    await sleep(POLL_MS);
  }
  return undefined;
}
