import {
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  patched,
  setHandler,
  sleep,
  uuid4,
  workflowInfo,
} from '@temporalio/workflow';
import { type Carried, type Message, POST_SIGNAL, REPLY_QUERY, type Reply } from '../../src/dags/messages.js';
import type { Handled } from '../../src/dags/scheduler/handle.js';
import { bytesOf, firstBytes } from '../../src/dags/sizes.js';
import * as steps from './steps.js';

const BATCH_BYTES = 100_000;
const CARRIED_BYTES = 1_000_000;
const RETRY_MS = 60_000;
const REPLY_BYTES = 100_000;
/** Not every server suggests continuing as new. */
const MAX_HISTORY_EVENTS = 4000;
const MAX_HISTORY_BYTES = 8_000_000;

/** One for each task queue. It handles messages in order, so that no two decisions about a date can race. */
export async function rulewrightScheduler(carried?: Carried): Promise<never> {
  const inbox = carried?.inbox ?? [];
  const reminders = new Map(carried?.reminders);
  const alarms = new Set<number>();
  let replies = carried?.replies ?? [];
  setHandler(defineQuery<Reply | null, [string]>(REPLY_QUERY), (id) => new Map(replies).get(id) ?? null);
  setHandler(defineSignal<[Message | Message[]]>(POST_SIGNAL), (posted) => {
    // A message that is typed into the Temporal UI has no id.
    for (const message of [posted].flat()) inbox.push({ ...message, id: String(message?.id ?? uuid4()) });
  });

  const handle = async (messages: Message[]): Promise<Handled> => {
    const handled = await steps.schedule({ messages, now: new Date().toISOString() });
    replies = firstBytes([...handled.replies.toReversed(), ...replies], REPLY_BYTES);
    for (const [dagId, afterMs] of handled.reviews) {
      const name = `review ${dagId}`;
      const at = Math.min(Date.now() + (afterMs ?? 0), reminders.get(name)?.at ?? Number.POSITIVE_INFINITY);
      if (afterMs === null) reminders.delete(name);
      else reminders.set(name, { at, message: { type: 'review', dagId, id: name } });
    }
    return handled;
  };

  for (;;) {
    const next = [...reminders.values()].reduce((soonest, { at }) => Math.min(soonest, at), Number.POSITIVE_INFINITY);
    // Timers are left to fire instead of being cancelled by each message, which would double the history.
    if (next < Math.min(...alarms)) {
      alarms.add(next);
      void sleep(Math.max(1, next - Date.now())).then(
        () => alarms.delete(next),
        () => {},
      );
    }
    const alarmsSet = alarms.size;
    await condition(() => inbox.length > 0 || alarms.size < alarmsSet);
    for (const [name, { at, message }] of reminders) {
      if (at <= Date.now() && reminders.delete(name)) inbox.push(message);
    }
    if (inbox.length === 0) continue;

    const messages = inbox.splice(0, batchSize(inbox));
    let handled = await handle(messages);
    while (handled.page !== undefined && patched('rulewright-backlog')) {
      const after = handled.page;
      handled = await handle(messages.map((backlog) => ({ ...backlog, after })));
    }
    for (const message of messages.filter(({ id }) => handled.deferred.includes(id))) {
      reminders.set(`retry ${message.id}`, { at: Date.now() + RETRY_MS, message });
    }

    if (isTimeToContinue()) await continueWith({ inbox, reminders: [...reminders], replies });
  }
}

/** A backlog is a batch by itself. */
function batchSize(inbox: readonly Message[]): number {
  const batch = firstBytes(inbox, BATCH_BYTES);
  const backlogAt = batch.findIndex(({ type }) => type === 'backlog');
  return backlogAt >= 0 && patched('rulewright-backlog') ? Math.max(1, backlogAt) : batch.length;
}

function isTimeToContinue(): boolean {
  const { continueAsNewSuggested, historyLength, historySize } = workflowInfo();
  if (continueAsNewSuggested || historyLength > MAX_HISTORY_EVENTS) return true;
  return historySize > MAX_HISTORY_BYTES && patched('rulewright-history-bytes');
}

/** Messages that would not fit in one payload stay in this run's history, and the next run is told to fetch them. */
async function continueWith(carried: Carried): Promise<void> {
  const { inbox, reminders, replies } = carried;
  if (bytesOf([inbox, reminders]) > CARRIED_BYTES && patched('rulewright-leaves-backlog')) {
    const { runId } = workflowInfo();
    const backlog: Message = { type: 'backlog', runId, id: `backlog ${runId}` };
    await continueAsNew<typeof rulewrightScheduler>({ inbox: [backlog], reminders: [], replies });
  }
  if (bytesOf(inbox) <= CARRIED_BYTES) await continueAsNew<typeof rulewrightScheduler>(carried);
}
