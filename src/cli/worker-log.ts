import type { LogEntry } from '@temporalio/worker';
import { installRuntime } from '../api/temporal/workers.js';
import { messageOf } from '../errors.js';
import type { Terminal } from './terminal.js';

/** For a command that brings its own worker. A final failure is in its answer, but one that is retried would look like a hang. */
export function logRetries({ progress }: Terminal): void {
  installRuntime('WARN', ({ message, meta }) => {
    if (process.env.RULEWRIGHT_DEBUG) console.error(message, meta);
    const isOurs = message === 'Activity failed' && /^rulewright(?!Webhook)/.test(meta?.activityType);
    if (isOurs && !meta?.error?.nonRetryable) progress(`Trying again after: ${messageOf(meta?.error)}`);
  });
}

export function logLine({ level, message, timestampNanos, meta = {} }: LogEntry, asJson: boolean): string {
  const time = new Date(Number(timestampNanos / 1_000_000n)).toISOString();
  // The task token is a credential of sorts, and an error's stack is noise here.
  const { taskToken: _, error, ...fields } = meta;
  const reason = error === undefined ? undefined : messageOf(error);
  if (!asJson) {
    return [time, level, fields.runId ?? fields.workflowId, message, fields.status, reason].filter(Boolean).join('  ');
  }
  return JSON.stringify({ time, level, message, error: reason, ...fields }, (_key, value) =>
    typeof value === 'bigint' ? String(value) : value,
  );
}
