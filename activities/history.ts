import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import { type Payload, tsToDate } from '@temporalio/common';
import { type Carried, type Message, POST_SIGNAL, schedulerId } from '../src/dags/messages.js';
import type { ReadUnhandled } from '../src/dags/scheduler/backlog.js';
import type { Handled } from '../src/dags/scheduler/handle.js';

/** In gRPC. */
const NOT_FOUND = 5;

export interface Execution {
  workflowId: string;
  /** Default: the latest. */
  runId?: string | undefined;
}

export type History = Awaited<ReturnType<ReturnType<Client['workflow']['getHandle']>['fetchHistory']>>;

/** Undefined once Temporal has forgotten it. */
export async function historyOf(client: Client, { workflowId, runId }: Execution): Promise<History | undefined> {
  try {
    return await client.workflow.getHandle(workflowId, runId).fetchHistory();
  } catch (error) {
    const isNotFound = error instanceof WorkflowNotFoundError || (error as { code?: unknown }).code === NOT_FOUND;
    if (isNotFound) return undefined;
    throw error;
  }
}

/** A workflow that was reset keeps this, and one that was started again under the same id does not. */
export function startOf({ events }: History): Date {
  return tsToDate(events?.[0]?.eventTime ?? {});
}

/** The first of some payloads, through the client's own codecs. */
async function decoded<Value>(
  client: Client,
  holder: { payloads?: Payload[] | null } | null | undefined,
): Promise<Value | undefined> {
  const { payloadCodecs, payloadConverter } = client.options.loadedDataConverter;
  let payloads = holder?.payloads?.slice(0, 1) ?? [];
  for (const codec of payloadCodecs.toReversed()) payloads = await codec.decode(payloads);
  return payloads[0] && payloadConverter.fromPayload<Value>(payloads[0]);
}

/** What the first activity of this name gave, if it has ended well. */
export async function resultOf<Result>(client: Client, history: History, name: string): Promise<Result | undefined> {
  const events = history.events ?? [];
  const scheduled = events.find((event) => event.activityTaskScheduledEventAttributes?.activityType?.name === name);
  const completions = events.flatMap((event) => event.activityTaskCompletedEventAttributes ?? []);
  const own = completions.find(({ scheduledEventId }) => String(scheduledEventId) === String(scheduled?.eventId));
  return decoded<Result>(client, own?.result);
}

/** The history of the scheduler holds every message that it accepted, and shows which of them it has dealt with. */
export function unhandledMessages(client: Client, taskQueue: string): ReadUnhandled {
  return async (runId) => {
    const history = await historyOf(client, { workflowId: schedulerId(taskQueue), runId });
    if (!history) return undefined;
    const accepted = new Map<string, Message>();
    const accept = (messages: readonly Message[], eventId: unknown): void => {
      for (const [at, message] of messages.entries()) {
        // A message that is typed into the Temporal UI has no id.
        const id = String(message?.id ?? `${runId}-${eventId}-${at}`);
        accepted.set(message?.id === undefined ? contentOf(message) : id, { ...message, id });
      }
    };

    const batches = new Map<string, Message[]>();
    for (const event of history.events ?? []) {
      const started = event.workflowExecutionStartedEventAttributes;
      const signalled = event.workflowExecutionSignaledEventAttributes;
      const scheduled = event.activityTaskScheduledEventAttributes;
      const completed = event.activityTaskCompletedEventAttributes;
      if (started) {
        const { inbox = [], reminders = [] } = (await decoded<Carried>(client, started.input)) ?? {};
        accept([...reminders.map(([, { message }]) => message), ...inbox], event.eventId);
      } else if (signalled?.signalName === POST_SIGNAL) {
        accept([(await decoded<Message | Message[]>(client, signalled.input)) ?? []].flat(), event.eventId);
      } else if (scheduled) {
        const batch = await decoded<{ messages: Message[] }>(client, scheduled.input);
        batches.set(String(event.eventId), batch?.messages ?? []);
      } else if (completed) {
        const deferred = new Set((await decoded<Handled>(client, completed.result))?.deferred);
        const batch = batches.get(String(completed.scheduledEventId)) ?? [];
        for (const message of batch.filter(({ id }) => !deferred.has(id))) {
          if (!accepted.delete(message.id)) accepted.delete(contentOf(message));
        }
      }
    }
    return { startedAt: startOf(history), messages: [...accepted.values()] };
  };
}

function contentOf(message: Message): string {
  return JSON.stringify({ ...message, id: undefined });
}
