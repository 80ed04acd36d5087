import { once } from 'node:events';
import { messageOf } from '../../errors.js';
import { Store } from '../../store/store.js';
import { withTemporal } from '../../temporal/connection.js';
import { installRuntime, privateTaskQueue, withWorkers } from '../../temporal/workers.js';
import type { Terminal } from '../terminal.js';

export default async function worker(
  flags: { store: string; taskQueue: string },
  terminal: Terminal,
): Promise<undefined> {
  const { progress } = terminal;
  const store = new Store(flags.store);
  const stopped = once(
    terminal.interruption('Stopping. Spark jobs go on, and the next worker takes them over.'),
    'abort',
  );
  installRuntime('WARN', ({ level, message, meta }) =>
    progress([level, meta?.workflowId, message, meta?.error && messageOf(meta.error)].filter(Boolean).join('  ')),
  );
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
