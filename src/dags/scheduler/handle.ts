import { asUserError, messageOf, RulewrightError } from '../../errors.js';
import { dateIn } from '../../rules/clock.js';
import { DEFAULT_TASK_QUEUE } from '../../runs/model.js';
import { beforeChange } from '../../store/fence.js';
import type { ClearRequest, Message, Reply, Request, TriggerRequest } from '../messages.js';
import { type Dag, dagRunId, outOfDates } from '../model.js';
import { firstBytes } from '../sizes.js';
import { Actions } from './actions.js';
import { backfill } from './backfill.js';
import { type Context, emptyReply, type RunWorkflows } from './context.js';
import type { DagStore } from './dag-store.js';
import { followUp, onArrival, onObject, recordAhead } from './data.js';
import type { Deployment } from './documents.js';
import { enterRun, finishEntry } from './entry.js';
import { fire } from './firing.js';
import { Pools } from './pools.js';
import { RunQueue } from './queue.js';
import { checkParams, checkRequest, checkTasks, deployedDag } from './requests.js';
import { checkAlive, giveTurns, latestOnceChecked } from './turns.js';

export interface Handled {
  /** For the messages that asked for one. */
  replies: [id: string, reply: Reply][];
  /** The messages to try again later, since something that can be put right is in their way. */
  deferred: string[];
  /** How soon each DAG that was touched needs another look. Null for never. */
  reviews: [dagId: string, afterMs: number | null][];
  /** For a backlog, the page that was handled. Absent once there are no more. */
  page?: string | undefined;
}

export interface Scheduling {
  dags: DagStore;
  workflows: RunWorkflows;
  warn(message: string, about: Record<string, unknown>): void;
  /** Set once the batch has failed a few times. Then any failure puts off only the message that met it. */
  setsFailuresAside?: boolean | undefined;
}

const RETRY_MS = 60_000;
/** A batch of backfills could otherwise give more than Temporal takes. The latest replies are kept. */
const REPLY_BYTES = 500_000;
const NOTHING_DEPLOYED: Deployment = {
  id: '',
  taskQueue: DEFAULT_TASK_QUEUE,
  searchAttributes: false,
  datasets: {},
  dags: [],
};

/** Does what a batch of messages asks, in order. Only one batch is handled at a time, and repeating one is harmless. */
export async function handleMessages(
  { warn, setsFailuresAside, ...ports }: Scheduling,
  messages: readonly Message[],
  now: string,
): Promise<Handled> {
  const deployment = (await ports.dags.deployment()) ?? NOTHING_DEPLOYED;
  const dependencies = { ...ports, now, deployment, stopping: new Set<string>() };
  const handled: Handled = { replies: [], deferred: [], reviews: [] };
  const touched = new Set<string>();
  const complaintOf = async (error: unknown, about: Record<string, unknown>): Promise<RulewrightError> => {
    // If this attempt has been given up, every other message would fail as well.
    await beforeChange();
    const known =
      asUserError(error) ?? (setsFailuresAside ? new RulewrightError('internal', messageOf(error)) : undefined);
    if (!known) throw error;
    warn('The scheduler could not do what it was asked', { ...about, error: known });
    return known;
  };

  const pools = new Pools(dependencies);
  const news = await recordAhead(dependencies, messages);
  for (const message of messages) {
    const { id, wantsReply, ...request } = message;
    const reply = emptyReply();
    try {
      await handle(
        { ...dependencies, messageId: id, isNews: news.get(message), reply, touched },
        checkRequest(request),
        { warn, pools },
      );
    } catch (error) {
      const { code, message: reason } = await complaintOf(error, { request });
      reply.error = { code, message: code === 'usage' ? reason : `${reason}\nThe scheduler keeps trying.` };
      if (code !== 'usage') handled.deferred.push(id);
    }
    if (wantsReply) handled.replies.push([id, reply]);
  }
  for (const dagId of touched) {
    const afterMs = await giveTurns(dependencies, dagId).catch((error) =>
      complaintOf(error, { dagId }).then(() => RETRY_MS),
    );
    handled.reviews.push([dagId, afterMs]);
  }
  // These come last, since a later review of a DAG overrides an earlier "never".
  handled.reviews.push(...(await pools.giveSlots((error, pool) => complaintOf(error, { pool }))));
  return { ...handled, replies: firstBytes(handled.replies.toReversed(), REPLY_BYTES).toReversed() };
}

async function handle(
  context: Context,
  request: Request,
  { warn, pools }: Pick<Scheduling, 'warn'> & { pools: Pools },
): Promise<void> {
  const { dags, workflows, deployment, touched } = context;
  if ('dagId' in request && request.type !== 'claim') touched.add(request.dagId);
  if (['review', 'ended', 'terminated'].includes(request.type)) await pools.review();
  switch (request.type) {
    case 'arrival':
      await onArrival(context, request);
      if (context.reply.warning) warn(context.reply.warning, {});
      return;
    case 'claim':
      return pools.claim(request);
    case 'release':
      return pools.release(request);
    case 'object':
      if (!(await onObject(context, request.uri, request.version))) {
        warn(`No dataset has a key that fits ${request.uri}`, {});
      }
      return;
    case 'firing':
      return fire(context, deployedDag(deployment.dags, request.dagId), request.nominalTime);
    case 'trigger':
      return trigger(context, deployedDag(deployment.dags, request.dagId), request);
    case 'backfill':
      return backfill(context, deployedDag(deployment.dags, request.dagId), request);
    case 'clear':
      return clear(context, deployedDag(deployment.dags, request.dagId), request);
    case 'ended':
      await new RunQueue(dags, request.dagId).forget(request);
      return followUp(context, request);
    case 'terminated':
      if (await dags.find(dagRunId(request))) await checkAlive(context, request);
      return;
    case 'review':
      for (const ticket of await new RunQueue(dags, request.dagId).list('active')) await checkAlive(context, ticket);
      return;
    case 'backlog':
      // Only a scheduler that is replaying older code sends one among other messages.
      throw new RulewrightError('internal', 'A backlog must wait until the scheduler can take it up by itself.');
    case 'ping':
      await workflows.notify(request.workflowId, { type: 'caught-up' });
  }
}

async function trigger(context: Context, dag: Dag, request: TriggerRequest): Promise<void> {
  const { date = dateIn(dag.timezone, context.now), by, dataReady = false, inForce = false } = request;
  const params = checkParams(dag, request.params);
  const reason = outOfDates(dag, date);
  if (reason) throw new RulewrightError('usage', `${dag.id} does not run for ${date}: ${reason}. Give another --date.`);
  const entered = await context.dags.enteredBy(dag.id, date, context.messageId);
  if (entered) return finishEntry(context, entered, 'manual');
  const latest = await latestOnceChecked(context, dag.id, date);
  if (latest && !latest.ending) {
    throw new RulewrightError(
      'usage',
      `${dagRunId(latest.start)} is still open. Wait for it, or end it with \`rulewright cancel ${dag.id} --date ${date}\`.`,
    );
  }
  await enterRun(context, dag, date, { reason: 'manual', by, params, dataReady, inForce, lane: 'manual' });
}

/** A run that is at work clears the tasks itself. Otherwise a new run takes over the tasks that are kept. */
async function clear(context: Context, dag: Dag, { date, tasks: named, mark, by }: ClearRequest): Promise<void> {
  const { dags, workflows, messageId, now, reply } = context;
  const entered = await dags.enteredBy(dag.id, date, messageId);
  if (entered) return finishEntry(context, entered, 'manual');
  for (const ref of await dags.refsOn(dag.id, date)) {
    const wasClearedWithin = await new Actions(dags, ref).has(messageId);
    if (wasClearedWithin) {
      reply.woken.push(dagRunId(ref));
      return;
    }
  }
  const latest = await latestOnceChecked(context, dag.id, date);
  if (!latest) {
    throw new RulewrightError(
      'usage',
      `${dag.id} has no run for ${date} to clear. Start one with \`rulewright trigger\`.`,
    );
  }
  const { start, state, ending } = latest;
  const tasks = named.length > 0 ? named : state.tasks.flatMap((task) => (task.state === 'failed' ? [task.name] : []));
  if (tasks.length === 0) {
    throw new RulewrightError('usage', `No task of ${dagRunId(start)} has failed. Name the tasks to clear.`);
  }
  if (!ending) {
    checkTasks(await dags.definitionOf(start), tasks);
    if (await workflows.clear(start.workflowId, { tasks, mark, by }, messageId)) {
      await new Actions(dags, start).add({ action: 'clear', by: by ?? null, time: now, tasks, mark }, messageId);
      reply.woken.push(dagRunId(start));
      return;
    }
  }
  checkTasks(dag, named);
  const { params, dataReady, inForce } = start;
  await enterRun(context, dag, date, {
    reason: 'clear',
    by,
    clearing: { tasks, mark, by },
    params,
    dataReady,
    inForce,
    lane: 'manual',
  });
}
