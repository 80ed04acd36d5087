import { roughRows } from '../input/rough-rows.js';
import { taskFormat } from '../spark/protocol.js';
import type { JobRunner, JobSpec } from '../spark/runners/runner.js';
import { isS3, runFolder } from '../store/locations.js';
import type { RunStart } from '../store/records.js';
import { totalSize } from '../store/storage.js';
import type { Store } from '../store/store.js';
import { stagingFor } from './staging.js';

/** One submission of a run's job. Retrying an activity stays within an attempt. */
export interface Attempt {
  runId: string;
  /** Counted from 1. */
  number: number;
  /** Known once the job has started, on a platform that needs it. See `StartedJob`. */
  instance?: string | undefined;
}

/** Where an attempt writes its rows and its report. */
export function placesOf(output: string, { runId, number, instance }: Attempt): { folder: string; report: string } {
  const folder = [runFolder(output, runId), number, instance].filter(Boolean).join('/');
  return { folder, report: `${folder}/report.json` };
}

export async function prepareJob(store: Store, attempt: Attempt): Promise<JobSpec> {
  const { runId, number } = attempt;
  const [{ settings, startedAt }, { plan, artifact, input }] = await Promise.all([
    store.require(runId, 'start'),
    store.require(runId, 'pinned'),
  ]);
  const { folder, report } = placesOf(settings.output, attempt);
  const staging = stagingFor(store, settings);
  const text = taskFormat.text({ kind: 'run', work: [{ plan: staging.uri(plan.copy), folder }], report });
  const task = staging.runUri(runId, `task-${number}.json`);
  const isFirstTry = await store.storage.create(task, text);
  return {
    key: keyOf(attempt),
    artifact: staging.uri(artifact.copy),
    task,
    inputBytes: totalSize(input.files),
    inputRows: await roughRows(input.files),
    usesS3: [task, input.files[0]?.uri ?? '', settings.output].some(isS3),
    logs: `${folder}/logs`,
    // After a reset in Temporal, only this file shows that there was an earlier try.
    triedSince: isFirstTry ? undefined : new Date(startedAt),
  };
}

function keyOf({ runId, number }: Attempt): string {
  return `${runId}-${number}`;
}

/** Stops whichever of a run's jobs still go on, beyond the first `known`. Gives the ids of those that it found. */
export async function stopJobs(store: Store, runner: JobRunner, start: RunStart, known = 0): Promise<string[]> {
  const { runId, settings, startedAt } = start;
  const names = await store.storage.names(stagingFor(store, settings).runUri(runId));
  const attempts = names.filter((name) => /^task-\d+\.json$/.test(name)).length;
  const jobIds: string[] = [];
  for (let number = known + 1; number <= attempts; number++) {
    const job = await runner.find(keyOf({ runId, number }), new Date(startedAt));
    if (!job) continue;
    await runner.cancel(job.jobId);
    jobIds.push(job.jobId);
  }
  return jobIds;
}
