import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import { messageOf, RulewrightError } from '../../errors.js';
import { type Message, POST_SIGNAL, SCHEDULER_WORKFLOW, schedulerId } from '../messages.js';
import { bytesOf } from '../sizes.js';

/** Temporal terminates a workflow at 50 MB. The rest is room for senders who looked at the same moment. */
const FULL_BYTES = 20_000_000;
/** A sender looks at the scheduler's size again after this long, or once it has sent this much. */
const LOOK_AGAIN = { ms: 1000, bytes: 200_000 };
const DEFAULT_WAIT_FOR_ROOM_MS = 60_000;
const ANSWER_WITHIN_MS = 30_000;

/** For each client and task queue, when the scheduler last had room, and what has been sent since. */
const lastLooks = new WeakMap<Client, Map<string, { at: number; bytes: number }>>();

/**
 * Once this returns, Temporal has the messages, whether or not a worker is up. If the scheduler can hold no more, it
 * waits for a worker to make room, and then refuses them.
 */
export async function post(
  client: Client,
  taskQueue: string,
  messages: readonly Message[],
  waitForRoomMs: number = DEFAULT_WAIT_FOR_ROOM_MS,
): Promise<void> {
  const deadline = Date.now() + waitForRoomMs;
  for (;;) {
    const isSent = (await hasRoom(client, taskQueue, bytesOf(messages))) && (await send(client, taskQueue, messages));
    if (isSent) return;
    if (Date.now() >= deadline) {
      throw new RulewrightError(
        'no-worker',
        `Temporal holds all the signals that it can for task queue ${taskQueue}. Start a worker, then send this again.`,
      );
    }
    await sleep(1000);
  }
}

async function hasRoom(client: Client, taskQueue: string, bytes: number): Promise<boolean> {
  const looks = lastLooks.get(client) ?? new Map();
  lastLooks.set(client, looks);
  const last = looks.get(taskQueue);
  if (last && Date.now() - last.at < LOOK_AGAIN.ms && last.bytes + bytes < LOOK_AGAIN.bytes) {
    last.bytes += bytes;
    return true;
  }
  if ((await heldBytes(client, taskQueue)) + bytes > FULL_BYTES) return false;
  looks.set(taskQueue, { at: Date.now(), bytes });
  return true;
}

/** There may be no scheduler yet, or the sender may not be allowed to look. Any other failure will meet the signal too. */
async function heldBytes(client: Client, taskQueue: string): Promise<number> {
  try {
    const describe = () => client.workflow.getHandle(schedulerId(taskQueue)).describe();
    const { status, historySize = 0 } = await client.withDeadline(Date.now() + ANSWER_WITHIN_MS, describe);
    return status.name === 'RUNNING' ? historySize : 0;
  } catch {
    return 0;
  }
}

/** False if the scheduler has had its 10,000 signals. A worker makes room again by continuing it as new. */
async function send(client: Client, taskQueue: string, messages: readonly Message[]): Promise<boolean> {
  const signal = () =>
    client.workflow.signalWithStart(SCHEDULER_WORKFLOW, {
      workflowId: schedulerId(taskQueue),
      taskQueue,
      staticSummary: 'Tracks arrivals, and starts DAG runs',
      signal: POST_SIGNAL,
      signalArgs: [messages],
    });
  try {
    await client.withDeadline(Date.now() + ANSWER_WITHIN_MS, signal);
    return true;
  } catch (error) {
    if (error instanceof Error && /limit for signal events/.test(messageOf(error.cause))) return false;
    throw error;
  }
}
