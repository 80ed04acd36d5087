import { z } from 'zod';
import { verbatim } from '../../rules/document/verbatim.js';
import { Format, MARKER } from '../../store/format.js';
import type { Store } from '../../store/store.js';
import type { Backlog, Message } from '../messages.js';
import { inGroupsOf } from '../sizes.js';
import { type Handled, handleMessages, type Scheduling } from './handle.js';

/** What a closed run of the scheduler's workflow had accepted and not handled. Undefined if Temporal has forgotten it. */
export type ReadUnhandled = (runId: string) => Promise<{ startedAt: Date; messages: Message[] } | undefined>;

const PAGE_BYTES = 500_000;
/** Anyone may signal the scheduler, so the rest of a message is checked when it is handled. */
const storedMessage: z.ZodType<Message> = verbatim(z.object({ id: z.string() }));
const pageFormat = new Format({ version: 1, layout: 'compact' }, { messages: z.array(storedMessage) });

export async function isShelved(store: Store, runId: string): Promise<boolean> {
  return (await store.storage.stat(shelvedUri(store, runId))) !== undefined;
}

/**
 * Takes up one page of the messages that did not fit into the scheduler's next run, or that it held when it was
 * terminated. They are first moved from Temporal's history to the store, where they outlast its retention.
 */
export async function handleBacklog(
  scheduling: Scheduling,
  { id, runId, after = '' }: Backlog & Message,
  read: ReadUnhandled,
  now: string,
): Promise<Handled> {
  const { store, storage } = scheduling.dags;
  await shelve(scheduling, runId, read);
  const pages = (await storage.names(store.uri('scheduler/backlog'))).filter((name) => /^\d/.test(name));
  const page = pages.find((name) => name > after);
  if (page === undefined) {
    // The reminders of a scheduler that was terminated are lost.
    const { dags = [] } = (await scheduling.dags.deployment()) ?? {};
    const reviews = dags.map(({ id: dagId }): Message => ({ type: 'review', dagId, id: `review ${dagId}` }));
    const handled = await handleMessages(scheduling, reviews, now);
    const isLeft = pages.length > 0 || handled.deferred.length > 0;
    return { ...handled, deferred: isLeft ? [id] : [] };
  }

  const uri = store.uri(`scheduler/backlog/${page}`);
  const { messages = [] } = (await pageFormat.read(storage, uri)) ?? {};
  const handled = await handleMessages(scheduling, messages, now);
  const deferred = new Set(handled.deferred);
  const left = messages.filter((message) => deferred.has(message.id));
  if (left.length > 0) await storage.rewrite(uri, pageFormat.text({ messages: left }));
  else await storage.remove(uri);
  return { ...handled, deferred: [id], page };
}

async function shelve(scheduling: Scheduling, runId: string, read: ReadUnhandled): Promise<void> {
  const { store, storage } = scheduling.dags;
  if (await isShelved(store, runId)) return;
  const unhandled = await read(runId);
  if (!unhandled) scheduling.warn('Temporal no longer has the messages that the scheduler left unhandled', { runId });
  const { startedAt = new Date(0), messages = [] } = unhandled ?? {};
  // That run may itself have been left a backlog.
  for (const message of messages) {
    if (isBacklog(message) && message.runId !== runId) await shelve(scheduling, message.runId, read);
  }
  const pages = inGroupsOf(
    messages.filter(({ type }) => type !== 'backlog'),
    PAGE_BYTES,
  );
  for (const [number, page] of pages.entries()) {
    const name = `${startedAt.getTime()}-${runId}-${String(number).padStart(4, '0')}.json`;
    await storage.create(store.uri(`scheduler/backlog/${name}`), pageFormat.text({ messages: page }));
  }
  await storage.create(shelvedUri(store, runId), MARKER);
}

/** Anyone may signal the scheduler, and the run's id becomes part of a path. */
export function isBacklog(message: Message): message is Backlog & Message {
  return message.type === 'backlog' && z.guid().safeParse(message.runId).success;
}

function shelvedUri(store: Store, runId: string): string {
  return store.uri(`scheduler/shelved/${runId}.json`);
}
