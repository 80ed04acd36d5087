import { once } from 'node:events';
import type { LogEntry } from '@temporalio/worker';
import { messageOf } from '../../errors.js';
import { Store } from '../../store/store.js';
import { withTemporal } from '../../temporal/connection.js';
import { installRuntime, privateTaskQueue, withWorkers } from '../../temporal/workers.js';
import type { Terminal } from '../terminal.js';

export default async function worker(
  flags: { store: string; taskQueue: string; metricsAddress?: string; json?: boolean },
  terminal: Terminal,
): Promise<undefined> {
  const { progress } = terminal;
  const store = new Store(flags.store);
  const stopped = once(
    terminal.interruption('Stopping. Spark jobs go on, and the next worker takes them over.'),
    'abort',
  );
  installRuntime('INFO', (entry) => progress(logLine(entry, flags.json ?? false)), flags.metricsAddress);
  // Serving the private queue as well finishes the runs of commands that were killed.
  const taskQueues = [...new Set([flags.taskQueue, privateTaskQueue(store)])];
  await withTemporal(store, progress, (temporal) =>
    withWorkers(temporal, { store, taskQueues, progress }, async () => {
      const { connectionOptions, namespace, uiUrl = null } = temporal;
      const json = {
        taskQueue: flags.taskQueue,
        temporalAddress: connectionOptions.address,
        namespace,
        temporalUiUrl: uiUrl,
      };
      const serving = `Serving task queue ${flags.taskQueue} in namespace ${namespace} at ${connectionOptions.address}.`;
      terminal.answer({ json, text: uiUrl ? `${serving}\nThe Temporal UI is at ${uiUrl}` : serving });
      await stopped;
    }),
  );
}

function logLine({ level, message, timestampNanos, meta = {} }: LogEntry, asJson: boolean): string {
  const time = new Date(Number(timestampNanos / 1_000_000n)).toISOString();
  // The task token is a credential of sorts, and an error's stack is noise here.
  const { taskToken: _, error, ...fields } = meta;
  const reason = error === undefined ? undefined : messageOf(error);
  if (!asJson)
    return [time, level, fields.runId ?? fields.workflowId, message, fields.status, reason].filter(Boolean).join('  ');
  return JSON.stringify({ time, level, message, error: reason, ...fields }, (_key, value) =>
    typeof value === 'bigint' ? String(value) : value,
  );
}
