import type { Project } from '../dags/config/load.js';
import { privateTaskQueue } from '../runs/task-queue.js';
import type { Store } from '../store/store.js';
import type { ProjectOptions } from './dags.js';
import type { Temporal } from './temporal/connection.js';
import { workersOf } from './temporal/pollers.js';

/** Whose worker serves the queue: one of this process, another's, or nobody's. */
export type ServedBy = 'own' | 'other' | 'none';

/**
 * Runs `work` with a worker of its own if no lasting one serves the queue, and the queue is this machine's to serve: one
 * on the embedded server, or the private one. A laptop must never take up the work of production.
 */
export async function withWorkerIfNeeded<Result>(
  temporal: Temporal,
  { store, taskQueue, project }: { store: Store; taskQueue: string; project: Project | undefined },
  { progress, deployedOnly }: ProjectOptions,
  work: (worker: ServedBy) => Promise<Result>,
): Promise<Result> {
  const workers = await workersOf(temporal, taskQueue);
  const isPrivate = taskQueue === privateTaskQueue(store);
  const isEmbedded = temporal.uiUrl !== undefined;
  const needsOwn = isPrivate || (isEmbedded && workers !== 'lasting');
  if (deployedOnly || !needsOwn) return work(workers === 'none' ? 'none' : 'other');
  const [{ withWorkers }, { ownCodeOf }] = await Promise.all([
    import('./temporal/workers.js'),
    import('./temporal/own-code.js'),
  ]);
  return withWorkers(
    temporal,
    { store, taskQueues: [taskQueue], progress, ownCode: await ownCodeOf(isPrivate ? undefined : project) },
    () => work('own'),
  );
}
