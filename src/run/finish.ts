import { VERSION } from '../package.js';
import { publish } from '../store/publishing.js';
import { NO_FINDINGS, type RunRecord, rulesetVersionOf } from '../store/records.js';
import type { Store } from '../store/store.js';
import { announce } from './announce.js';
import { publishWithMark } from './incremental.js';
import type { RunError, RunResult } from './model.js';

export async function publishRun(store: Store, runId: string): Promise<RunResult> {
  const [start, pinned, { result, rows }] = await Promise.all([
    store.require(runId, 'start'),
    store.require(runId, 'pinned'),
    store.require(runId, 'findings'),
  ]);
  if (!result || !rows) throw new Error(`Run ${runId} has no verified result`);
  const [{ settings, date, startedAt }, { output, rejected }] = [start, result];
  const replacedBy = await publishWithMark(start, pinned.input.files, () =>
    publish(settings.output, { date, runId, startedAt, output, rejected, rows }),
  );
  if (!replacedBy) await announce(start, result.columns);
  return {
    runId,
    status: 'published',
    date,
    output,
    rejected,
    rows,
    rulesetVersion: rulesetVersionOf(pinned),
    replacedBy,
  };
}

export interface Ending {
  runId: string;
  jobIds: string[];
  error: RunError | null;
  replacedBy: string | null;
}

/** Gathers a run's documents into its record. */
export async function recordRun(
  store: Store,
  { runId, error, replacedBy }: Ending,
  jobs: RunRecord['jobs'],
): Promise<RunRecord> {
  const [start, pinned, findings] = await Promise.all([
    store.require(runId, 'start'),
    store.read(runId, 'pinned'),
    store.read(runId, 'findings'),
  ]);
  return store.writeOnce(runId, 'record', {
    ...start,
    status: error ? 'failed' : 'published',
    error,
    replacedBy,
    endedAt: new Date().toISOString(),
    versions: { rulewright: VERSION, node: process.versions.node },
    jobs,
    pinned: pinned ? unversioned(pinned) : null,
    findings: unversioned(findings ?? NO_FINDINGS),
  });
}

function unversioned<Document extends { formatVersion: 1 }>({
  formatVersion: _,
  ...rest
}: Document): Omit<Document, 'formatVersion'> {
  return rest;
}
