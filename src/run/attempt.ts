import type { Task } from '../job/protocol.js';
import type { JobSpec } from '../runners/runner.js';
import { serialize } from '../store/documents.js';
import { attemptFolder } from '../store/publishing.js';
import type { Store } from '../store/store.js';

/** One submission of a run's job. Retrying an activity stays within an attempt. */
export interface Attempt {
  runId: string;
  /** Counted from 1. */
  number: number;
}

export async function taskOf(store: Store, { runId, number }: Attempt): Promise<Task> {
  const [{ settings }, { plan }] = await Promise.all([store.require(runId, 'start'), store.require(runId, 'pinned')]);
  const folder = attemptFolder(settings.output, runId, number);
  return { formatVersion: 1, kind: 'run', plans: [store.uri(plan.copy)], folder, report: `${folder}/report.json` };
}

export async function prepareJob(store: Store, attempt: Attempt): Promise<JobSpec> {
  const { artifact } = await store.require(attempt.runId, 'pinned');
  const task = store.runUri(attempt.runId, `task-${attempt.number}.json`);
  await store.storage.create(task, serialize(await taskOf(store, attempt)));
  return { key: `${attempt.runId}-${attempt.number}`, artifact: store.uri(artifact.copy), task };
}
