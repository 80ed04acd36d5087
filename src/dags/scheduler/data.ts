import pMap from 'p-map';
import { FILES_AT_ONCE } from '../../input/files.js';
import { appendTo } from '../../rules/collections.js';
import { didYouMean } from '../../rules/problems.js';
import { addDays } from '../../rules/time.js';
import { type Arrival, endedMessage, type Message } from '../messages.js';
import { type Dag, type DagRunRef, dagRunId, outOfDates, refOf } from '../model.js';
import { dateReader } from '../object-keys.js';
import { type Awaited, datasetsAwaited, datasetsOf, missingForTrigger } from '../waits.js';
import { Arrivals } from './arrivals.js';
import { type Context, emptyReply, type SchedulerDependencies } from './context.js';
import type { StoredRun } from './dag-store.js';
import { type Entry, enterRun, finishEntry } from './entry.js';
import { requestSchema } from './requests.js';

type Counted = Awaited & { revision: number };

/**
 * Records a batch's arrivals side by side, which keeps up with a flood where one after another would not. Gives for each
 * message whether it was news. One that fails is left out, and fails again in its turn.
 */
export async function recordAhead(
  { dags, now }: SchedulerDependencies,
  messages: readonly Message[],
): Promise<Map<Message, boolean>> {
  const byDate = new Map<string, (Message & Arrival)[]>();
  for (const message of messages) {
    const { id: _id, wantsReply: _wantsReply, ...request } = message;
    if (message.type !== 'arrival' || !requestSchema.safeParse(request).success) continue;
    appendTo(byDate, `${message.dataset}/${message.date}`, message);
  }
  const news = new Map<Message, boolean>();
  const record = async (arrivals: (Message & Arrival)[]): Promise<void> => {
    for (const arrival of arrivals) {
      news.set(arrival, await new Arrivals(dags.store, arrival).record(arrival, arrival.id, now));
    }
  };
  await pMap(byDate.values(), (arrivals) => record(arrivals).catch(() => {}), { concurrency: FILES_AT_ONCE });
  return news;
}

export async function onArrival(context: Context, arrival: Arrival): Promise<void> {
  const { dags, deployment, messageId, now, reply } = context;
  const arrivals = new Arrivals(dags.store, arrival);
  reply.duplicate = !(context.isNews ?? (await arrivals.record(arrival, messageId, now)));
  reply.warning = await warningIfUnused(context, arrival.dataset, arrivals);
  if (reply.duplicate) return;
  await wakeWaiters(context, arrivals);
  for (const dag of deployment.dags) {
    const offsets = datasetsAwaited(dag).flatMap(({ dataset, days }) => (dataset === arrival.dataset ? [days] : []));
    for (const days of new Set(offsets)) await runIfDataIsNew(context, dag, addDays(arrival.date, -days));
  }
}

async function warningIfUnused(
  { deployment }: Context,
  dataset: string,
  arrivals: Arrivals,
): Promise<string | undefined> {
  const known = datasetsOf(deployment.dags);
  if (known.includes(dataset) || (await arrivals.waiters()).length > 0) return undefined;
  const advice = didYouMean(dataset, known) ?? 'check its name';
  return `No deployed DAG uses the dataset ${dataset} (${advice}). Its arrival is kept for one that is deployed later.`;
}

/** Gives whether any dataset's key fits the object. */
export async function onObject(context: Context, uri: string, version: string | undefined): Promise<boolean> {
  const arrivals = Object.entries(context.deployment.datasets).flatMap(([dataset, { key }]) => {
    const date = dateReader(key)(uri);
    return date ? [{ dataset, date, version }] : [];
  });
  for (const arrival of arrivals) await onArrival(context, arrival);
  return arrivals.length > 0;
}

/** Waiters are on record by themselves, since a run may wait for what the deployed DAG no longer does. */
async function wakeWaiters({ dags, workflows, reply }: Context, arrivals: Arrivals): Promise<void> {
  for (const waiter of await arrivals.waiters()) {
    const { start, state, ending } = await dags.run(refOf(waiter));
    if (ending) {
      await arrivals.removeWaiter(waiter);
      continue;
    }
    if (state.tasks.find(({ name }) => name === waiter.task)?.state === 'success') continue;
    const notice = { type: 'arrival', task: waiter.task, revision: await arrivals.revision() } as const;
    const wasTold = await workflows.notify(start.workflowId, notice);
    if (wasTold && !reply.woken.includes(dagRunId(start))) reply.woken.push(dagRunId(start));
  }
}

/** Enters a run for whatever arrived while this one was open. Asking again about the same run enters no second one. */
export async function followUp(dependencies: SchedulerDependencies, ended: DagRunRef): Promise<void> {
  const dag = dependencies.deployment.dags.find(({ id }) => id === ended.dagId);
  const { ending } = await dependencies.dags.run(ended);
  // Whoever cancels a run does not want another to follow it at once.
  if (!dag || ending?.status === 'cancelled') return;
  const messageId = endedMessage(ended).id;
  await runIfDataIsNew({ ...dependencies, messageId, reply: emptyReply(), touched: new Set() }, dag, ended.date);
}

/**
 * Compares what has arrived for a date with what its latest run saw. It is asked at each arrival and at the end of each
 * run, so the order of the two does not matter.
 */
async function runIfDataIsNew(context: Context, dag: Dag, date: string): Promise<void> {
  const { dags, messageId, reply } = context;
  const latest = await dags.latest(dag.id, date);
  if (latest?.start.messageId === messageId) return finishEntry(context, latest, 'auto');
  const awaited = await Promise.all(
    datasetsAwaited(dag).map(async (item) => ({
      ...item,
      revision: await new Arrivals(dags.store, { dataset: item.dataset, date: addDays(date, item.days) }).revision(),
    })),
  );
  const next = outOfDates(dag, date) ?? nextRun(dag, latest, awaited);
  if (typeof next !== 'string') {
    await enterRun(context, dag, date, {
      ...next,
      params: latest?.start.params ?? {},
      inForce: latest?.start.inForce ?? false,
      lane: 'auto',
    });
  } else if (!(latest && reply.woken.includes(dagRunId(latest.start)))) {
    reply.skipped.push({ dagId: dag.id, date, reason: next });
  }
}

/** The run that is due, or why none is. */
function nextRun(dag: Dag, latest: StoredRun | undefined, awaited: readonly Counted[]): Omit<Entry, 'lane'> | string {
  if (latest && !latest.ending) return 'its run is still open';
  const triggers = awaited.filter(({ task }) => !task);
  const namesOfMissing = (items: readonly Counted[]): string =>
    items.flatMap(({ dataset, revision }) => (revision === 0 ? [dataset] : [])).join(', ');
  const missing = missingForTrigger(dag, (name) =>
    triggers.some(({ dataset, revision }) => dataset === name && revision > 0),
  );
  if (dag.trigger && !missing) {
    const seen = (dataset: string): number =>
      latest?.state.revisions.find((known) => known.dataset === dataset)?.revision ?? 0;
    if (missingForTrigger(dag, (dataset) => seen(dataset) > 0)) return { reason: 'data' };
    const hasNewVersion = triggers.some(({ dataset, revision }) => revision > seen(dataset));
    if (dag.rerunOnNewVersion && hasNewVersion) return { reason: 'new-version' };
  }
  if (!latest) return dag.trigger ? `it still waits for ${missing}` : 'its run has not started yet';

  const waits = awaited.flatMap(({ task, ...item }) => {
    const state = latest.state.tasks.find(({ name }) => name === task?.name);
    return task && state ? [{ ...item, task, state }] : [];
  });
  const late = waits.filter(({ task, state }) => state.timedOut && (task.resumeIfLate ?? task.onTimeout !== 'skip'));
  const revised = waits.filter(
    ({ state, revision }) => dag.rerunOnNewVersion && revision > (state.revision ?? revision),
  );
  // Going on with only part of the late data would fail, and notify, a second time.
  const resumed = namesOfMissing(late) ? [] : late;
  const tasks = [...resumed, ...revised].map(({ task }) => task.name);
  if (tasks.length > 0) {
    return {
      reason: resumed.length > 0 ? 'late-data' : 'new-version',
      clearing: { tasks },
      dataReady: latest.start.dataReady,
    };
  }
  return late.length > 0 ? `it still waits for ${namesOfMissing(late)}` : 'it has run already';
}
