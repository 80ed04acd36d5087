import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Client,
  WorkflowExecutionAlreadyStartedError,
  WorkflowNotFoundError,
  WorkflowUpdateFailedError,
} from '@temporalio/client';
import {
  CLEAR_UPDATE,
  DAG_WORKFLOW,
  type Message,
  NOTICE_SIGNAL,
  POST_SIGNAL,
  SCHEDULER_WORKFLOW,
  SEARCH_KEYS,
  schedulerId,
} from '../dag/messages.js';
import { messageOf, RulewrightError } from '../errors.js';
import type { RunWorkflows } from './context.js';

const TRIES_WHEN_FULL = 60;

/** Once this returns, Temporal has the messages, whether or not a worker is up. */
export async function post(client: Client, taskQueue: string, messages: readonly Message[]): Promise<void> {
  const scheduler = {
    workflowId: schedulerId(taskQueue),
    taskQueue,
    staticSummary: 'Tracks arrivals, and starts DAG runs',
  };
  for (let tries = 1; ; tries++) {
    try {
      return void (await client.workflow.signalWithStart(SCHEDULER_WORKFLOW, {
        ...scheduler,
        signal: POST_SIGNAL,
        signalArgs: [messages],
      }));
    } catch (error) {
      // A workflow takes 10,000 signals. A worker makes room again by continuing the scheduler as new.
      if (!(error instanceof Error && /limit for signal events/.test(messageOf(error.cause)))) throw error;
      if (tries === TRIES_WHEN_FULL)
        throw new RulewrightError(
          'no-worker',
          `Temporal holds all the signals that it can for task queue ${taskQueue}. Start a worker, then send this again.`,
        );
      await sleep(1000);
    }
  }
}

function whenGone<Answer>(answer: Answer): (error: unknown) => Answer {
  return (error) => {
    if (error instanceof WorkflowNotFoundError || error instanceof WorkflowUpdateFailedError) return answer;
    throw error;
  };
}

export function runWorkflows({ workflow }: Client, taskQueue: string): RunWorkflows {
  return {
    async start(workflowId, input) {
      const { dagId, date, reason, searchAttributes } = input;
      const attributes = [
        { key: SEARCH_KEYS.dag, value: dagId },
        { key: SEARCH_KEYS.date, value: date },
      ];
      try {
        await workflow.start(DAG_WORKFLOW, {
          workflowId,
          taskQueue,
          args: [input],
          workflowIdReusePolicy: 'REJECT_DUPLICATE',
          staticSummary: `\`${dagId}\` for ${date} (${reason})`,
          typedSearchAttributes: searchAttributes ? attributes : [],
        });
      } catch (error) {
        if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
      }
    },
    notify: (workflowId, notice) =>
      workflow
        .getHandle(workflowId)
        .signal(NOTICE_SIGNAL, notice)
        .then(() => true, whenGone(false)),
    clear: (workflowId, clearing, updateId) =>
      workflow
        .getHandle(workflowId)
        .executeUpdate(CLEAR_UPDATE, { args: [clearing], updateId })
        .then(() => true, whenGone(false)),
    stateOf: (workflowId) =>
      workflow
        .getHandle(workflowId)
        .describe()
        .then(({ status }) => (status.name === 'RUNNING' ? 'open' : 'closed'), whenGone('unknown' as const)),
  };
}
