import pMap from 'p-map';
import { RulewrightError } from '../errors.js';
import type { Problem } from '../rules/problems.js';
import { type Cost, costOf } from '../run/cost.js';
import type { RowCounts } from '../run/model.js';
import { type Findings, type RunRecord, secondsOf } from '../store/records.js';
import { Store } from '../store/store.js';

export interface StoreOptions {
  /** Default: `.rulewright` in the working directory. */
  store?: string | undefined;
}

export interface ListedRun {
  runId: string;
  /** `running` also covers a run whose worker is down; it goes on when a worker next serves its task queue. */
  status: 'running' | 'published' | 'failed';
  date: string;
  startedAt: string;
  /** The path of its ruleset. */
  ruleset: string;
  rows: RowCounts | null;
}

/** How a run ended. */
export interface RunSummary {
  runId: string;
  status: 'published' | 'failed';
  date: string;
  /** A folder that holds just this result's Parquet files. Null unless it was published. */
  output: string | null;
  /** With `history: table`, the folder of the wide history. */
  history: string | null;
  /** A run that started later and published first, so that this result never was the date's current one. */
  replacedBy: string | null;
  /** The folder of rejected rows, whether or not the run was published. Null if there are none. */
  rejected: string | null;
  /** Null if the run failed before its counts were verified. */
  rows: RowCounts | null;
  rules: { name: string; fired: number }[];
  checks: Findings['checks'];
  rejections: Findings['rejections'];
  problems: Problem[];
  error: string | null;
  errorCode: string | null;
  /** That of the last submission. */
  jobId: string | null;
  seconds: number;
  /** Input rows over the whole run's time. */
  rowsPerSecond: number | null;
  /** Null on a runner that does not bill, and when the platform had not given its bill by the run's end. */
  cost: Cost | null;
  /** The path of the run's record, which holds the rest. */
  record: string;
}

const READS_AT_ONCE = 32;

/** Newest first. It reads the store alone, so it works after Temporal has forgotten a run. */
export async function listRuns(options: StoreOptions & { limit?: number | undefined } = {}): Promise<ListedRun[]> {
  const store = new Store(options.store);
  const describe = async (runId: string): Promise<ListedRun[]> => {
    const record = await store.read(runId, 'record');
    const start = record ?? (await store.read(runId, 'start'));
    if (!start) return [];
    const { date, startedAt, settings } = start;
    return [
      {
        runId,
        status: record?.status ?? 'running',
        date,
        startedAt,
        ruleset: settings.rules,
        rows: record?.findings.rows ?? null,
      },
    ];
  };
  return (await pMap((await store.runIds()).slice(0, options.limit), describe, { concurrency: READS_AT_ONCE })).flat();
}

export async function readRun(runId: string, options: StoreOptions = {}): Promise<RunSummary> {
  const store = new Store(options.store);
  const record = await requireRecord(store, runId);
  const { status, date, error, replacedBy, jobs, pinned, findings } = record;
  const seconds = secondsOf(record);
  return {
    runId,
    status,
    date,
    output: status === 'published' ? (findings.result?.output ?? null) : null,
    history: (status === 'published' && findings.result?.history?.table) || null,
    replacedBy,
    rejected: findings.result?.rejected ?? null,
    rows: findings.rows,
    rules: findings.firings.map((fired, index) => ({ name: pinned?.rules[index]?.name ?? '', fired })),
    checks: findings.checks,
    rejections: findings.rejections,
    problems: [...findings.problems, ...(pinned?.warnings ?? [])],
    error: error?.message ?? null,
    errorCode: error?.code ?? null,
    jobId: jobs.at(-1)?.jobId ?? null,
    seconds,
    rowsPerSecond: findings.rows && seconds > 0 ? findings.rows.input / seconds : null,
    cost: costOf(record),
    record: store.runUri(runId, 'record.json'),
  };
}

export async function requireRecord(store: Store, runId: string): Promise<RunRecord> {
  const record = await store.read(runId, 'record');
  if (record) return record;
  if (await store.read(runId, 'start'))
    throw new RulewrightError(
      'unfinished',
      `Run ${runId} has not ended. \`rulewright worker\` finishes one that was interrupted.`,
    );
  throw new RulewrightError(
    'usage',
    `The store at ${store.root} has no run ${runId}. \`rulewright runs\` lists those that it has.`,
  );
}
