import { ApplicationFailure, activityInfo, cancellationSignal, getClient, log } from '@temporalio/activity';
import type { Message } from '../src/dag/messages.js';
import { type DagRunEnding, type DagRunRef, dagRunId, type TaskState } from '../src/dag/model.js';
import { DagStore } from '../src/scheduler/dag-store.js';
import { type Beginning, beginRun } from '../src/scheduler/entry.js';
import { type Handled, handleMessages } from '../src/scheduler/handle.js';
import { post, runWorkflows } from '../src/scheduler/temporal.js';
import { callWebhook, type WebhookCall } from '../src/scheduler/webhook.js';
import { absolute } from '../src/store/locations.js';
import type { Store } from '../src/store/store.js';
import { persistentStep, step } from './step.js';

export interface DagActivities {
  rulewrightSchedule(input: { messages: Message[]; now: string }): Promise<Handled>;
  rulewrightPost(message: Message): Promise<void>;
  rulewrightBeginDag(input: { run: DagRunRef; startedAt: string }): Promise<Beginning>;
  /** With `review`, the change may let another run go on. */
  rulewrightSaveTasks(input: { run: DagRunRef; tasks: TaskState[]; review: boolean }): Promise<void>;
  rulewrightEndDag(input: { run: DagRunRef; ending: DagRunEnding }): Promise<void>;
  /** With `insist`, it fails while the file is absent, so that Temporal's retries do the polling and no history grows. */
  rulewrightFindFile(input: { path: string; insist: boolean }): Promise<boolean>;
  rulewrightWebhook(call: WebhookCall): Promise<unknown>;
}

export function createDagActivities(store: Store): DagActivities {
  const dags = new DagStore(store);
  const tell = (message: Message): Promise<void> => post(getClient(), activityInfo().taskQueue, [message]);
  return {
    rulewrightSchedule: persistentStep(({ messages, now }) => {
      const workflows = runWorkflows(getClient(), activityInfo().taskQueue);
      return handleMessages({ dags, workflows, warn: (message, about) => log.warn(message, about) }, messages, now);
    }),

    rulewrightPost: persistentStep(tell),

    rulewrightBeginDag: persistentStep(({ run, startedAt }) => beginRun(dags, run, startedAt)),

    rulewrightSaveTasks: persistentStep(async ({ run, tasks, review }) => {
      await dags.updateTasks(run, tasks);
      if (review) await tell({ type: 'review', dagId: run.dagId, id: 'review' });
    }),

    rulewrightEndDag: persistentStep(async ({ run, ending }) => {
      await dags.end(run, ending);
      await tell({ type: 'ended', ...run, id: `${dagRunId(run)} ended` });
      log.info('DAG run ended', { runId: dagRunId(run), status: ending.status, error: ending.error ?? undefined });
    }),

    rulewrightFindFile: step(async ({ path, insist }) => {
      const isThere = (await store.storage.stat(absolute(path))) !== undefined;
      if (isThere || !insist) return isThere;
      throw ApplicationFailure.create({ type: 'not-yet', message: `There is no ${path} yet`, category: 'BENIGN' });
    }),

    rulewrightWebhook: step((call) => callWebhook(call, cancellationSignal())),
  };
}
