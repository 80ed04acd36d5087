import { ApplicationFailure, type Context } from '@temporalio/activity';
import { dagWorkflowIdIn, NOTICE_SIGNAL, type Notice } from '../src/dags/messages.js';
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

/** An attempt that times out can leave nothing for the next, so these are only counted. */
const STUCK_AFTER_TIMEOUTS = 3;

/** Some steps must never be given up. If one keeps failing, this tells the log, the metrics and its DAG's hook. */
export async function afterFailure(context: Context, before: Trouble, error: unknown): Promise<Trouble> {
  if (error instanceof ApplicationFailure && (error.nonRetryable || error.category === 'BENIGN')) return {};
  const { failingSince = Date.now() } = before;
  if (Date.now() - failingSince < STUCK_AFTER_MS) return { failingSince };
  reportStuck(context, error);
  const isTold = before.isTold || (await tellDagRun(context, error).catch(() => false));
  return { failingSince, isTold };
}

export function afterCancellation(context: Context): void {
  const hasTimedOut = context.cancellationDetails?.timedOut;
  if (hasTimedOut && context.info.attempt >= STUCK_AFTER_TIMEOUTS) reportStuck(context, new Error('It timed out'));
}

function reportStuck({ info, log, metricMeter }: Context, error: unknown): void {
  const step = info.activityType;
  log.error('A step keeps failing', { step, error });
  metricMeter.withTags({ step }).createCounter('rulewright_stuck_retries').add(1);
}

async function tellDagRun({ client, info }: Context, error: unknown): Promise<boolean> {
  const { workflowId, task } = dagWorkflowIdIn(info.workflowExecution?.workflowId ?? '');
  if (workflowId === undefined) return true;
  const notice: Notice = { type: 'stuck', task, step: info.activityType, reason: messageOf(error).slice(0, 1000) };
  const tell = (): Promise<void> => client.workflow.getHandle(workflowId).signal(NOTICE_SIGNAL, notice);
  await client.withDeadline(Date.now() + TELL_WITHIN_MS, tell);
  return true;
}
