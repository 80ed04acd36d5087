import { once } from 'node:events';
import { dagStoreOf, optionalProject } from '../../api/dags.js';
import { adoptNewDags } from '../../api/deploy.js';
import { DEFAULT_TASK_QUEUE } from '../../run/model.js';
import { withTemporal } from '../../temporal/connection.js';
import { ownCodeOf } from '../../temporal/own-code.js';
import { privateTaskQueue } from '../../temporal/pollers.js';
import { installRuntime, withWorkers } from '../../temporal/workers.js';
import type { Terminal } from '../terminal.js';
import { logLine } from '../worker-log.js';

export default async function worker(
  flags: { store: string; config?: string; taskQueue?: string; metricsAddress?: string; json?: boolean },
  terminal: Terminal,
): Promise<undefined> {
  const { progress } = terminal;
  const [dags, project] = [dagStoreOf(flags), await optionalProject(flags)];
  const { store } = dags;
  const taskQueue = flags.taskQueue ?? (project ?? (await dags.deployment()))?.taskQueue ?? DEFAULT_TASK_QUEUE;
  const stopped = once(
    terminal.interruption('Stopping. Spark jobs go on, and the next worker takes them over.'),
    'abort',
  );
  installRuntime('INFO', (entry) => progress(logLine(entry, flags.json ?? false)), flags.metricsAddress);
  const ownCode = await ownCodeOf(project);
  await adoptNewDags(dags, project, progress);
  // Serving the private queue as well finishes the runs of commands that were killed.
  const taskQueues = [...new Set([taskQueue, privateTaskQueue(store)])];
  await withTemporal(store, progress, (temporal) =>
    withWorkers(temporal, { store, taskQueues, progress, ownCode, isLasting: true }, async () => {
      const { connectionOptions, namespace, uiUrl = null } = temporal;
      const json = {
        taskQueue,
        temporalAddress: connectionOptions.address,
        namespace,
        temporalUiUrl: uiUrl,
      };
      const serving = `Serving task queue ${taskQueue} in namespace ${namespace} at ${connectionOptions.address}.`;
      terminal.answer({ json, text: uiUrl ? `${serving}\nThe Temporal UI is at ${uiUrl}` : serving });
      await stopped;
    }),
  );
}
