import {
  type Client,
  WorkflowExecutionAlreadyStartedError,
  WorkflowNotFoundError,
  WorkflowUpdateFailedError,
  WorkflowUpdateRPCTimeoutOrCancelledError,
} from '@temporalio/client';
import { messageOf, RulewrightError } from '../../errors.js';
import { beforeChange } from '../../store/fence.js';
import { CLEAR_UPDATE, DAG_WORKFLOW, NOTICE_SIGNAL, NOTIFY_WORKFLOW, SEARCH_KEYS, SLOT_SIGNAL } from '../messages.js';
import { type DagRunInput, dagRunId } from '../model.js';
import type { RunWorkflows } from './context.js';

/** Every DAG waits while the scheduler does. It is shorter than a command waits for the scheduler's reply. */
const ANSWER_WITHIN_MS = 12_000;

export function whenGone<Answer>(answer: Answer): (error: unknown) => Answer {
  return (error) => {
    if (error instanceof WorkflowNotFoundError || error instanceof WorkflowUpdateFailedError) return answer;
    throw error;
  };
}

export function runWorkflows(client: Client, taskQueue: string): RunWorkflows {
  const inTime = <Result>(call: () => Promise<Result>): Promise<Result> =>
    client.withDeadline(Date.now() + ANSWER_WITHIN_MS, call);
  const change = async <Result>(call: () => Promise<Result>): Promise<Result> => {
    await beforeChange();
    return inTime(call);
  };
  const handleOf = (workflowId: string) => client.workflow.getHandle(workflowId);

  const stateOf: RunWorkflows['stateOf'] = (workflowId) =>
    inTime(() => handleOf(workflowId).describe()).then(
      ({ status }) => (status.name === 'RUNNING' ? 'open' : 'closed'),
      whenGone('unknown' as const),
    );

  const startOnce = async (type: string, workflowId: string, run: DagRunInput, input: object, summary: string) => {
    const attributes = [
      { key: SEARCH_KEYS.dag, value: run.dagId },
      { key: SEARCH_KEYS.date, value: run.date },
    ];
    try {
      await change(() =>
        client.workflow.start(type, {
          workflowId,
          taskQueue,
          args: [input],
          workflowIdReusePolicy: 'REJECT_DUPLICATE',
          staticSummary: summary,
          typedSearchAttributes: run.searchAttributes ? attributes : [],
        }),
      );
    } catch (error) {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
    }
  };

  return {
    start: (workflowId, run) =>
      startOnce(DAG_WORKFLOW, workflowId, run, run, `\`${run.dagId}\` for ${run.date} (${run.reason})`),

    notifyOfEnd(workflowId, notification) {
      const { run } = notification;
      const summary = `Tells that \`${dagRunId(run)}\` was terminated`;
      return startOnce(NOTIFY_WORKFLOW, `${workflowId}/(terminated)`, run, notification, summary);
    },

    notify: (workflowId, notice) =>
      change(() => handleOf(workflowId).signal(NOTICE_SIGNAL, notice)).then(() => true, whenGone(false)),

    grant: (workflowId, slot) =>
      change(() => handleOf(workflowId).signal(SLOT_SIGNAL, slot)).then(() => true, whenGone(false)),

    async clear(workflowId, clearing, updateId) {
      const update = () => handleOf(workflowId).executeUpdate(CLEAR_UPDATE, { args: [clearing], updateId });
      try {
        return await change(update).then(() => true, whenGone(false));
      } catch (error) {
        if (!isUnanswered(error)) throw error;
        throw new RulewrightError(
          'usage',
          `The workflow ${workflowId} does not answer, so its tasks may not have been cleared. See what holds it up in the Temporal UI. If it cannot go on, terminate it there and clear again.`,
        );
      }
    },

    stateOf,

    async hasOpenChildren(workflowId) {
      const described = await inTime(() => handleOf(workflowId).describe()).catch(whenGone(undefined));
      // A user's own workflow may never heed its cancellation.
      const ours = described?.raw.pendingChildren?.filter(({ workflowTypeName }) =>
        workflowTypeName?.startsWith('rulewright'),
      );
      for (const child of ours ?? []) if ((await stateOf(child.workflowId ?? '')) === 'open') return true;
      return false;
    },
  };
}

/** Temporal refuses an update outright while the workflow's task keeps failing. */
function isUnanswered(error: unknown): boolean {
  if (error instanceof WorkflowUpdateRPCTimeoutOrCancelledError) return true;
  return error instanceof Error && /Workflow Task in failed state|deadline|timeout/i.test(messageOf(error.cause));
}
