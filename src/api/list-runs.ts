import pMap from 'p-map';
import { z } from 'zod';
import { verbatim } from '../rules/document/verbatim.js';
import type { RowCounts } from '../runs/model.js';
import { shownStatus } from '../runs/shown-status.js';
import { DamagedFile } from '../store/damage.js';
import { Format } from '../store/format.js';
import { isHeld, type RunRecord, recordFormat, rulesetVersionOf } from '../store/records.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';

export interface ListedRun {
  runId: string;
  /**
   * `running` also covers a run whose worker is down; it goes on when a worker next serves its task queue. `held` waits
   * for a decision. `skipped` found no new input. `damaged` has a record that cannot be read.
   */
  status: 'running' | 'held' | 'published' | 'skipped' | 'failed' | 'damaged';
  date: string;
  startedAt: string;
  /** Its ruleset as it was asked for: a path, or a stored version. */
  ruleset: string;
  rulesetVersion: string | null;
  rows: RowCounts | null;
}

const listedRun: z.ZodType<ListedRun> = verbatim(
  z.object({
    runId: z.string(),
    status: z.enum(['running', 'held', 'published', 'skipped', 'failed', 'damaged']),
    date: z.string(),
    startedAt: z.string(),
    ruleset: z.string(),
    rulesetVersion: z.string().nullable(),
    rows: z.object({ input: z.int(), output: z.int(), rejected: z.int() }).nullable(),
  }),
);

/** The entries of runs that have ended, which never change. It only saves reading their records, and may be deleted. */
const indexFormat = new Format(
  { version: 1, layout: 'compact' },
  { runs: z.array(listedRun), tellsSkipped: z.boolean().optional() },
);

const READS_AT_ONCE = 64;
/** The index is of use, and is written again, only when it spares this many reads. */
const WORTH_INDEXING = 100;

/** Newest first. It reads the store alone, so it works after Temporal has forgotten a run. */
export async function listRuns(options: StoreOptions & { limit?: number | undefined } = {}): Promise<ListedRun[]> {
  const store = new Store(options.store);
  const all = await store.runIds();
  const uri = store.uri('runs-index.json');
  const wanted = all.slice(0, options.limit);
  const index =
    wanted.length < WORTH_INDEXING ? undefined : await indexFormat.read(store.storage, uri).catch(() => undefined);
  // An index that does not tell skipped runs apart has them among the failed.
  const trusted = index?.runs.filter(({ status }) => index.tellsSkipped || status !== 'failed');
  const known = new Map(trusted?.map((run) => [run.runId, run]));

  const fresh = await pMap(
    wanted.filter((runId) => !known.has(runId)),
    (runId) => entryOf(store, runId),
    { concurrency: READS_AT_ONCE },
  );
  for (const run of fresh) if (run) known.set(run.runId, run);
  const hasEnded = (run: ListedRun | undefined): run is ListedRun =>
    ['published', 'skipped', 'failed'].includes(run?.status ?? '');
  if (fresh.filter(hasEnded).length >= WORTH_INDEXING) {
    const runs = all.map((runId) => known.get(runId)).filter(hasEnded);
    // Whoever may only read the store can still list it.
    await store.storage.write(uri, indexFormat.text({ tellsSkipped: true, runs })).catch(() => {});
  }
  return wanted.flatMap((runId) => known.get(runId) ?? []);
}

async function entryOf(store: Store, runId: string): Promise<ListedRun | undefined> {
  const uri = store.runUri(runId, 'record.json');
  const bytes = await store.storage.read(uri);
  if (bytes) return endedRun(runId, uri, bytes);
  try {
    return await openRun(store, runId);
  } catch (error) {
    if (error instanceof DamagedFile) return damagedRun(runId);
    throw error;
  }
}

/** The record is taken as it stands, for speed. Every other use checks its seal and shape. */
function endedRun(runId: string, uri: string, bytes: Uint8Array): ListedRun {
  try {
    const record = recordFormat.parseUnchecked(uri, bytes) as RunRecord;
    const { date, startedAt, settings, pinned, findings } = record;
    const status = shownStatus(record);
    const rulesetVersion = pinned && rulesetVersionOf(pinned);
    return { runId, date, startedAt, ruleset: settings.rules, status, rulesetVersion, rows: findings.rows };
  } catch {
    return damagedRun(runId);
  }
}

async function openRun(store: Store, runId: string): Promise<ListedRun | undefined> {
  const [start, pinned, findings] = await Promise.all([
    store.read(runId, 'start'),
    store.read(runId, 'pinned'),
    store.read(runId, 'findings'),
  ]);
  if (!start) return undefined;
  const { date, startedAt, settings } = start;
  const status = findings && isHeld(findings) ? 'held' : 'running';
  const rulesetVersion = pinned ? rulesetVersionOf(pinned) : null;
  return { runId, date, startedAt, ruleset: settings.rules, status, rulesetVersion, rows: findings?.rows ?? null };
}

function damagedRun(runId: string): ListedRun {
  return { runId, status: 'damaged', date: '', startedAt: '', ruleset: '', rulesetVersion: null, rows: null };
}
