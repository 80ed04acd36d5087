import { once } from 'node:events';
import { dagStoreOf, optionalProject } from '../../api/dags.js';
import { adoptNewDags } from '../../api/deploy.js';
import { withTemporal } from '../../api/temporal/connection.js';
import { type Serving, withHealthRoutes } from '../../api/temporal/health.js';
import { ownCodeOf } from '../../api/temporal/own-code.js';
import { installRuntime, withWorkers } from '../../api/temporal/workers.js';
import { DEFAULT_TASK_QUEUE } from '../../runs/model.js';
import { privateTaskQueue } from '../../runs/task-queue.js';
import type { Terminal } from '../terminal.js';
import { logLine } from '../worker-log.js';

interface Flags {
  store: string;
  config?: string;
  taskQueue?: string;
  metricsAddress?: string;
  healthAddress?: string;
  activitySlots?: number;
  json?: boolean;
}

export default async function worker(flags: Flags, terminal: Terminal): Promise<undefined> {
  let serving: Serving;
  const serveAt = (healthUrl: string | null): Promise<void> =>
    serve(flags, terminal, healthUrl, (ready) => {
      serving = ready;
    });
  if (flags.healthAddress === undefined) await serveAt(null);
  else await withHealthRoutes(flags.healthAddress, () => serving, serveAt);
}

async function serve(
  flags: Flags,
  terminal: Terminal,
  healthUrl: string | null,
  onReady: (serving: Serving) => void,
): Promise<void> {
  const { progress } = terminal;
  const dags = dagStoreOf(flags);
  const project = await optionalProject(flags);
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
  const options = { store, taskQueues, progress, ownCode, isLasting: true, activitySlots: flags.activitySlots };
  await withTemporal(store, { progress, config: flags.config }, (temporal) =>
    withWorkers(temporal, options, async (workers) => {
      onReady({ temporal, store, workers });
      const { connectionOptions, namespace, uiUrl = null } = temporal;
      const json = {
        taskQueue,
        temporalAddress: connectionOptions.address,
        namespace,
        temporalUiUrl: uiUrl,
        healthUrl,
      };
      const serving = `Serving task queue ${taskQueue} in namespace ${namespace} at ${connectionOptions.address}.`;
      terminal.answer({ json, text: uiUrl ? `${serving}\nThe Temporal UI is at ${uiUrl}` : serving });
      await stopped;
    }),
  );
}
