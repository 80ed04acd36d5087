import { setTimeout as sleep } from 'node:timers/promises';
import type { RunnerFactory } from '../spark/runners/runner.js';
import type { RunRecord, RunStart } from '../store/records.js';
import type { Store } from '../store/store.js';
import { stopJobs } from './attempt.js';
import { usageOfJobs } from './cost.js';
import { ABANDONED } from './model.js';
import { recordRun } from './record.js';

export interface Dependencies {
  store: Store;
  runners: RunnerFactory;
}

/**
 * Does what a run's workflow had no chance to: stops its job, and writes its record. Gives the record unless the run
 * had one. Repeating it is harmless, and catches a job that was still being submitted the first time.
 */
export async function closeAbandonedRun(
  { store, runners }: Dependencies,
  start: RunStart,
  { reason, history }: { reason: string; history?: string | undefined },
): Promise<RunRecord | undefined> {
  const { runId, settings } = start;
  const runner = await runners(settings.runner);
  const jobIds = await stopJobs(store, runner, start);
  if (await store.storage.stat(store.runUri(runId, 'record.json'))) return undefined;
  const ending = { runId, jobIds, replacedBy: null, error: { code: ABANDONED, message: reason } };
  return recordRun(store, ending, await usageOfJobs(runner, jobIds, sleep), history);
}
