import { ApplicationFailure, activityInfo, Context, cancellationSignal, getClient, log } from '@temporalio/activity';
import { endedMessage, type Message } from '../src/dags/messages.js';
import { type DagRunEnding, type DagRunRef, dagRunId, type HookCall, type TaskState } from '../src/dags/model.js';
import { handleBacklog, isBacklog } from '../src/dags/scheduler/backlog.js';
import { DagStore } from '../src/dags/scheduler/dag-store.js';
import { type Beginning, beginRun, refuseCopy } from '../src/dags/scheduler/entry.js';
import { type Handled, handleMessages } from '../src/dags/scheduler/handle.js';
import { post } from '../src/dags/scheduler/post.js';
import { runWorkflows } from '../src/dags/scheduler/temporal.js';
import { callWebhook, type WebhookCall } from '../src/dags/scheduler/webhook.js';
import { PassingError } from '../src/errors.js';
import { absolute } from '../src/store/locations.js';
import type { Store } from '../src/store/store.js';
import { ownWorkflowId } from './dag-child.js';
import { unhandledMessages } from './history.js';
import { persistentStep, step } from './step.js';
import { stopStrays } from './strays.js';

/** A failure that passes within these tries keeps the messages in their order. */
const TRIES_IN_ORDER = 4;

export interface DagActivities {
  rulewrightSchedule(input: { messages: Message[]; now: string }): Promise<Handled>;
  rulewrightPost(message: Message): Promise<void>;
  /** Fails for a workflow that is not the run's own. */
  rulewrightAdmitDag(input: { run: DagRunRef; isReset: boolean }): Promise<void>;
  rulewrightBeginDag(input: { run: DagRunRef; startedAt: string }): Promise<Beginning>;
  /** With `review`, the change may let another run go on. */
  rulewrightSaveTasks(input: { run: DagRunRef; tasks: TaskState[]; review: boolean }): Promise<void>;
  rulewrightEndDag(input: { run: DagRunRef; ending: DagRunEnding }): Promise<void>;
  /** Ends the children that the calling workflow started before it was reset. */
  rulewrightStopStrays(input: object): Promise<void>;
  rulewrightSaveHooks(input: { run: DagRunRef; hooks: HookCall[] }): Promise<void>;
  /** With `insist`, it fails while the file is absent, so that Temporal's retries do the polling and no history grows. */
  rulewrightFindFile(input: { path: string; insist: boolean }): Promise<boolean>;
  rulewrightWebhook(call: WebhookCall): Promise<unknown>;
}

export function createDagActivities(store: Store): DagActivities {
  const dags = new DagStore(store);
  // If the scheduler is full, the retry does the waiting, and holds no slot that the scheduler needs.
  const tell = (message: Message): Promise<void> => post(getClient(), activityInfo().taskQueue, [message], 0);

  return {
    rulewrightSchedule: persistentStep(async ({ messages, now }) => {
      const { client, info, metricMeter } = Context.current();
      const scheduling = {
        dags,
        workflows: runWorkflows(client, info.taskQueue),
        warn: (message: string, about: Record<string, unknown>) => log.warn(message, about),
        setsFailuresAside: info.attempt > TRIES_IN_ORDER,
      };
      const [first] = messages;
      if (first && isBacklog(first) && messages.length === 1) {
        return handleBacklog(scheduling, first, unhandledMessages(client, info.taskQueue), now);
      }
      const handled = await handleMessages(scheduling, messages, now);
      metricMeter.createCounter('rulewright_messages_deferred').add(handled.deferred.length);
      return handled;
    }),

    rulewrightPost: persistentStep(tell),

    rulewrightAdmitDag: step(({ run, isReset }) => refuseCopy(dags, run, { workflowId: ownWorkflowId(), isReset })),

    rulewrightBeginDag: persistentStep(({ run, startedAt }) => beginRun(dags, run, startedAt)),

    rulewrightSaveTasks: persistentStep(async ({ run, tasks, review }) => {
      await dags.updateTasks(run, tasks);
      if (review) await tell({ type: 'review', dagId: run.dagId, id: 'review' });
    }),

    rulewrightEndDag: persistentStep(async ({ run, ending }) => {
      // A copy from before copies were refused waits for ever, and its cancellation must not end the run itself.
      if ((await dags.start(run)).workflowId !== ownWorkflowId()) return;
      await stopStrays(getClient(), ownWorkflowId(), ownWorkflowId());
      await dags.end(run, ending);
      await tell(endedMessage(run));
      log.info('DAG run ended', { runId: dagRunId(run), status: ending.status, error: ending.error ?? undefined });
    }),

    rulewrightStopStrays: persistentStep(() => stopStrays(getClient(), ownWorkflowId(), ownWorkflowId())),

    rulewrightSaveHooks: persistentStep(({ run, hooks }) => dags.addLateHooks(run, hooks)),

    rulewrightFindFile: step(async ({ path, insist }) => {
      const file = await store.storage.stat(absolute(path)).catch((error) => {
        // Its tries are polls, so their number does not say how long the failure has lasted.
        throw insist && error instanceof PassingError ? new Error(error.message) : error;
      });
      const isThere = file !== undefined;
      if (isThere || !insist) return isThere;
      throw ApplicationFailure.create({ type: 'not-yet', message: `There is no ${path} yet`, category: 'BENIGN' });
    }),

    rulewrightWebhook: step((call) => callWebhook(call, cancellationSignal())),
  };
}
