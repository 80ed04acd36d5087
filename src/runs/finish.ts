import { isFinal, messageOf } from '../errors.js';
import { VERSION } from '../package.js';
import { isS3 } from '../store/locations.js';
import { publish, wasPublished } from '../store/publishing.js';
import { NO_FINDINGS, type RunRecord, rulesetVersionOf } from '../store/records.js';
import { sha256 } from '../store/sha256.js';
import type { Store } from '../store/store.js';
import { updateCatalogAndCopy } from './catalog-and-copy.js';
import { identityOf } from './evidence.js';
import { allMeasures } from './guards.js';
import { publishUnlessTaken } from './incremental.js';
import { writeManifest } from './manifest.js';
import type { RunError, RunResult } from './model.js';
import { storedHistoryText, TEMPORAL_HISTORY } from './temporal-history.js';

/** If the table or the copy cannot be updated, that is thrown unless `givesUp` says otherwise. */
export async function publishRun(
  store: Store,
  runId: string,
  givesUp: (error: unknown) => boolean = () => false,
): Promise<RunResult> {
  await store.requireOpen(runId);
  const [start, pinned, findings] = await Promise.all([
    store.require(runId, 'start'),
    store.require(runId, 'pinned'),
    store.require(runId, 'findings'),
  ]);
  const { result, rows } = findings;
  if (!result || !rows) throw new Error(`Run ${runId} has no verified result`);
  const { settings, date, orderedAt } = start;
  const { output, rejected } = result;
  await writeManifest(settings.output, runId, {
    files: pinned.input.files.map(identityOf),
    rules: pinned.rules.map(({ name }) => name),
    measures: allMeasures(pinned, findings),
    columns: result.columns,
    inferred: pinned.input.inferred,
  });
  const replacedBy = await publishUnlessTaken(start, pinned.input.files, () =>
    publish(settings.output, { date, runId, orderedAt, output, rejected, rows }),
  );
  let notUpdated: string | undefined;
  try {
    if (!replacedBy) await updateCatalogAndCopy(start, result.columns);
  } catch (error) {
    // The result is published, so this must not pass for a failure to publish.
    if (!givesUp(error)) throw new Error(messageOf(error));
    notUpdated = `${date} is published, but readers may not see it yet. ${messageOf(error)}\nOnce that is put right, run: rulewright refresh ${runId}`;
  }
  return {
    runId,
    status: 'published',
    date,
    output,
    rejected,
    rows,
    rulesetVersion: rulesetVersionOf(pinned),
    replacedBy,
    ...(notUpdated && { notUpdated }),
  };
}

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
  const mayLag = isS3(settings.output) && (settings.table || settings.copy);
  const notUpdated = `${date} is published, but the run ended before its table or copy was known to be updated. Run: rulewright refresh ${runId}`;
  return { ...record, status: 'published', error: null, ...(mayLag && { notUpdated }) };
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
