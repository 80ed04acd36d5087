import type { Notice, Reply, Slot } from '../messages.js';
import type { Clearing, DagRunInput, Notification } from '../model.js';
import type { DagStore } from './dag-store.js';
import type { Deployment } from './documents.js';

/** What the scheduler needs of Temporal. */
export interface RunWorkflows {
  /** Does nothing if there is, or has been, a workflow with this id. */
  start(workflowId: string, input: DagRunInput): Promise<void>;
  /** Calls the hooks of a run that was terminated. It does so once, however often it is asked. */
  notifyOfEnd(workflowId: string, notification: Notification): Promise<void>;
  /** False if the workflow is not open. */
  notify(workflowId: string, notice: Notice): Promise<boolean>;
  /** Tells a DAG run or a fan-out that it has a slot. False if the workflow is not open. */
  grant(workflowId: string, slot: Slot): Promise<boolean>;
  /** False if the run is not, or no longer, at its tasks. A run that does not answer is a usage error. */
  clear(workflowId: string, clearing: Clearing, messageId: string): Promise<boolean>;
  stateOf(workflowId: string): Promise<'open' | 'closed' | 'unknown'>;
  /** Whether a rule run or a fan-out that a closed workflow started is still open. */
  hasOpenChildren(workflowId: string): Promise<boolean>;
}

export interface SchedulerDependencies {
  dags: DagStore;
  workflows: RunWorkflows;
  deployment: Deployment;
  now: string;
  /** The DAGs with a run that was terminated, and whose jobs are still being stopped. */
  stopping: Set<string>;
}

/** The handling of one message. */
export interface Context extends SchedulerDependencies {
  messageId: string;
  /** For an arrival that has been recorded ahead of its turn. */
  isNews?: boolean | undefined;
  reply: Reply;
  /** The DAGs whose queues need a look once the batch is through. */
  touched: Set<string>;
}

export function emptyReply(): Reply {
  return { started: [], woken: [], skipped: [], duplicate: false, error: null };
}
