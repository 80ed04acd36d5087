import type { Problem } from '../rules/problems.js';
import { type RunWithResult, requireWholeResult, withResult } from '../runs/audit/stored-run.js';
import { type Cost, costOf } from '../runs/cost.js';
import { breaches } from '../runs/guards.js';
import type { RowCounts } from '../runs/model.js';
import { draftRecord } from '../runs/record.js';
import { type Findings, isHeld, type RunRecord, rulesetVersionOf, secondsOf } from '../store/records.js';
import { Store } from '../store/store.js';

export interface StoreOptions {
  /** Default: `.rulewright` in the working directory. */
  store?: string | undefined;
}

/** How a run ended, or why it is held. */
export interface RunSummary {
  runId: string;
  status: 'published' | 'failed' | 'held';
  date: string;
  /** Null if the run failed before it had read its rules. */
  rulesetVersion: string | null;
  /** A folder that holds just this result's files. Null unless it was published. */
  output: string | null;
  /** With `history: table`, the folder of the wide history. */
  history: string | null;
  /** A run that started later and published first, so that this result never was the date's current one. */
  replacedBy: string | null;
  /** Why the catalog table or the copy does not show the published result. Absent if they do. */
  notUpdated?: string | undefined;
  /** The folder of rejected rows, whether or not the run was published. Null if there are none. */
  rejected: string | null;
  /** Null if the run failed before its counts were verified. */
  rows: RowCounts | null;
  rules: { name: string; fired: number }[];
  checks: Findings['checks'];
  guards: Findings['guards'];
  reports: Findings['reports'];
  decision: RunRecord['decision'];
  rejections: Findings['rejections'];
  problems: Problem[];
  error: string | null;
  errorCode: string | null;
  /** Which evaluator ran, and why. Absent if the job gave no result, and for a run from before there were two. */
  evaluator?: Findings['evaluator'];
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

export async function readRun(runId: string, options: StoreOptions = {}): Promise<RunSummary> {
  const store = new Store(options.store);
  const held = await heldRecord(store, runId);
  return summaryOfRecord(store, held ?? (await store.requireRecord(runId)), held !== undefined);
}

export function summaryOfRecord(store: Store, record: RunRecord, held: boolean): RunSummary {
  const status = held ? 'held' : record.status;
  const { runId, date, error, replacedBy, jobs, pinned, findings } = record;
  const seconds = secondsOf(record);
  const published = status === 'published' ? findings.result : null;
  return {
    runId,
    status,
    date,
    rulesetVersion: pinned && rulesetVersionOf(pinned),
    output: published?.output ?? null,
    history: published?.history?.folder ?? null,
    replacedBy,
    notUpdated: record.notUpdated,
    rejected: findings.result?.rejected ?? null,
    rows: findings.rows,
    rules: findings.firings.map((fired, index) => ({ name: pinned?.rules[index]?.name ?? '', fired })),
    checks: findings.checks,
    guards: findings.guards,
    reports: findings.reports,
    decision: record.decision,
    rejections: findings.rejections,
    problems: [...findings.problems, ...(pinned?.warnings ?? [])],
    error: error?.message ?? null,
    errorCode: error?.code ?? null,
    evaluator: findings.evaluator,
    jobId: jobs.at(-1)?.jobId ?? null,
    seconds,
    rowsPerSecond: findings.rows && seconds > 0 ? findings.rows.input / seconds : null,
    cost: costOf(record),
    record: store.runUri(runId, 'record.json'),
  };
}

/** The record that a run would have, if a guard holds it. */
export async function heldRecord(store: Store, runId: string): Promise<RunRecord | undefined> {
  if (await store.storage.stat(store.runUri(runId, 'record.json'))) return undefined;
  const findings = await store.read(runId, 'findings');
  if (!findings || !isHeld(findings)) return undefined;
  return draftRecord(store, {
    runId,
    jobIds: [],
    replacedBy: null,
    error: { code: 'held', message: `${breaches(findings, 'held')}.` },
  });
}

export async function endedOrHeld(store: Store, runId: string): Promise<RunRecord> {
  return (await heldRecord(store, runId)) ?? (await store.requireRecord(runId));
}

/** A run whose rows can be looked at: one that has ended, or that is held and waits for someone to look. */
export async function runWithRows(store: Store, runId: string): Promise<RunWithResult> {
  const run = withResult(await endedOrHeld(store, runId));
  await requireWholeResult(store, run);
  return run;
}
