import { ApplicationFailure, type Context } from '@temporalio/activity';
import { dagWorkflowIdIn, NOTICE_SIGNAL, type Notice } from '../src/dag/messages.js';
import { messageOf } from '../src/errors.js';

/** What one attempt of a step leaves for the next, in its heartbeat. */
export interface Trouble {
  /** When the failures in a row began. */
  failingSince?: number | undefined;
  /** Its DAG run knows. */
  isTold?: boolean | undefined;
}

/** Longer than the tries of a step that gives up by itself. */
const STUCK_AFTER_MS = 10 * 60_000;
const TELL_WITHIN_MS = 10_000;

export const STUCK = 'A step keeps failing';

/** Some steps must never be given up. If one keeps failing, this tells the log, the metrics and its DAG's hook. */
export async function afterFailure(context: Context, before: Trouble, error: unknown): Promise<Trouble> {
  if (error instanceof ApplicationFailure && (error.nonRetryable || error.category === 'BENIGN')) return {};
  const { failingSince = Date.now() } = before;
  if (Date.now() - failingSince < STUCK_AFTER_MS) return { failingSince };
  const step = context.info.activityType;
  context.log.error(STUCK, { step, since: new Date(failingSince).toISOString(), error });
  context.metricMeter.withTags({ step }).createCounter('rulewright_stuck_retries').add(1);
  const isTold = before.isTold || (await tellDagRun(context, error).catch(() => false));
  return { failingSince, isTold };
}

async function tellDagRun({ client, info }: Context, error: unknown): Promise<boolean> {
  const { workflowId, task } = dagWorkflowIdIn(info.workflowExecution?.workflowId ?? '');
  if (workflowId === undefined) return true;
  const notice: Notice = { type: 'stuck', task, step: info.activityType, reason: messageOf(error).slice(0, 1000) };
  const tell = (): Promise<void> => client.workflow.getHandle(workflowId).signal(NOTICE_SIGNAL, notice);
  await client.withDeadline(Date.now() + TELL_WITHIN_MS, tell);
  return true;
}
