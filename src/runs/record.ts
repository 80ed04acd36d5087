import { isFinal } from '../errors.js';
import { VERSION } from '../package.js';
import { isS3 } from '../store/locations.js';
import { wasPublished } from '../store/publishing.js';
import { NO_FINDINGS, type RunRecord } from '../store/records.js';
import { sha256 } from '../store/sha256.js';
import type { Store } from '../store/store.js';
import type { RunError } from './model.js';
import { storedHistoryText, TEMPORAL_HISTORY } from './temporal-history.js';

export interface Ending {
  runId: string;
  jobIds: string[];
  error: RunError | null;
  replacedBy: string | null;
  notUpdated?: string | undefined;
  decision?: RunRecord['decision'] | undefined;
}

/** Gathers a run's documents into its record. `history` is its workflow's so far, in Temporal's JSON form. */
export async function recordRun(
  store: Store,
  ending: Ending,
  jobs: RunRecord['jobs'],
  history?: string,
): Promise<RunRecord> {
  const { runId } = ending;
  const { storage } = store;
  if (history !== undefined) await storage.create(store.runUri(runId, TEMPORAL_HISTORY), storedHistoryText(history));
  const names = (await storage.names(store.runUri(runId))).filter((name) => /^(?!record)\w.*\.json$/.test(name));
  const evidence = await Promise.all(
    names.map(async (name) => ({ name, sha256: sha256((await storage.read(store.runUri(runId, name))) ?? '') })),
  );
  const record = await asReadersSeeIt(await draftRecord(store, ending));
  return store.writeOnce(runId, 'record', { ...record, jobs, evidence });
}

/** A workflow can be terminated or reset just after the pointer has moved, and then believes that it has not. */
async function asReadersSeeIt(record: RunRecord): Promise<RunRecord> {
  const { runId, date, settings, error, findings } = record;
  if (!error || !findings.result) return record;
  const isPublished = await wasPublished(settings.output, date, runId).catch((failure) =>
    isFinal(failure) ? false : Promise.reject(failure),
  );
  if (!isPublished) return record;
  const published: RunRecord = { ...record, status: 'published', error: null };
  const hasTableOrCopy = isS3(settings.output) && (settings.table || settings.copy);
  if (!hasTableOrCopy) return published;
  const notUpdated = `${date} is published, but the run ended before its table or copy was known to be updated. Run: rulewright refresh ${runId}`;
  return { ...published, notUpdated };
}

/** The record that a run would have if it ended now. */
export async function draftRecord(
  store: Store,
  { runId, error, replacedBy, notUpdated, decision = null }: Ending,
): Promise<RunRecord> {
  const [start, pinned, findings] = await Promise.all([
    store.require(runId, 'start'),
    store.read(runId, 'pinned'),
    store.read(runId, 'findings'),
  ]);
  return {
    ...start,
    status: error ? 'failed' : 'published',
    error,
    replacedBy,
    notUpdated,
    decision,
    endedAt: new Date().toISOString(),
    versions: { rulewright: VERSION, node: process.versions.node },
    jobs: [],
    evidence: [],
    pinned: pinned ? withoutVersion(pinned) : null,
    findings: withoutVersion(findings ?? NO_FINDINGS),
  };
}

/** Within the record, the record's own version stands for the whole. */
function withoutVersion<Content extends object>(document: Content): Content {
  const { formatVersion: _, ...content } = document as Content & { formatVersion?: number };
  return content as Content;
}
