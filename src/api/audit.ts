import { decode } from '../rules/document/encoding.js';
import { Library } from '../rulesets/versions/library.js';
import { unlessDamaged, type Verification, verifyEvidence } from '../runs/audit/evidence.js';
import { inputFilesNow } from '../runs/audit/input.js';
import { replaysOf } from '../runs/audit/replay.js';
import { type Audit, auditReport } from '../runs/audit/report.js';
import { withResult } from '../runs/audit/stored-run.js';
import { withdrawalOf } from '../runs/audit/withdrawals.js';
import { absolute } from '../store/locations.js';
import { readPointer } from '../store/publishing.js';
import { type RunRecord, recordFormat } from '../store/records.js';
import { sealOf } from '../store/seal.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';

export type AuditResult = Pick<Audit, 'runId' | 'intact' | 'seal' | 'verifications' | 'standing' | 'input'> & {
  /** The path of the HTML report. */
  report: string;
};

/** What the report tells beside the verifications. */
type Details = Pick<Audit, 'standing' | 'version' | 'promotions' | 'sources' | 'input' | 'replays'>;

const NO_DETAILS: Details = { standing: '', version: undefined, promotions: [], sources: [], input: [], replays: [] };

/** Verifies a run's record and every file that it vouches for, and writes a report. It needs neither Spark nor Temporal. */
export async function auditRun(
  runId: string,
  options: StoreOptions & { output?: string | undefined } = {},
): Promise<AuditResult> {
  const store = new Store(options.store);
  const { record, seal, verification } = await openRecord(store, runId);
  const verifications = [verification];
  let details = NO_DETAILS;
  // The paths in a record that has changed are not to be followed.
  if (record && verification.ok) {
    verifications.push(...(await verifyEvidence(store, record)));
    details = await detailsOf(store, record, verifications);
  }
  const intact = verifications.every(({ ok }) => ok);
  const report = absolute(options.output ?? `audit-${runId}.html`);
  await store.storage.write(report, auditReport({ runId, intact, seal, verifications, record, ...details }));
  return { runId, intact, seal, verifications, standing: details.standing, input: [...details.input], report };
}

/** A record that has changed is still shown, as far as it can be read. */
async function openRecord(
  store: Store,
  runId: string,
): Promise<Pick<Audit, 'record' | 'seal'> & { verification: Verification }> {
  const uri = store.runUri(runId, 'record.json');
  const bytes = await store.storage.read(uri);
  const seal = (bytes && sealOf(bytes)) ?? null;
  const failed = (fault: string): Verification => ({
    name: 'The record',
    ok: false,
    detail: `${uri} ${fault}`,
    files: [uri],
  });
  if (bytes && !seal) {
    return { record: parseUnsealedRecord(bytes), seal, verification: failed('has changed since it was sealed') };
  }
  const record = await store.requireRecord(runId);
  if (record.runId !== runId) return { record, seal, verification: failed(`is the record of run ${record.runId}`) };
  return { record, seal, verification: { name: 'The record', ok: true, detail: `SHA-256 ${seal}`, files: [] } };
}

/** A damaged file leaves its part of the report empty, and is added to `verifications` unless they name it already. */
async function detailsOf(store: Store, record: RunRecord, verifications: Verification[]): Promise<Details> {
  const details = { ...NO_DETAILS };
  const fill = async <Key extends keyof Details>(key: Key, title: string, read: () => Promise<Details[Key]>) => {
    const found = await unlessDamaged(title, read);
    if ('value' in found) {
      details[key] = found.value;
      return;
    }
    const [damagedFile = ''] = found.failure.files;
    if (!verifications.some(({ files }) => files.includes(damagedFile))) verifications.push(found.failure);
  };

  await fill('standing', 'The pointer', () => standingOf(store, record));
  const stored = record.pinned?.ruleset.version;
  if (stored) {
    const library = new Library(store, stored.name);
    await fill('version', 'The stored version', () => library.version(stored.number));
    await fill('promotions', 'The labels', async () => {
      const log = await library.wholeLog();
      return log.filter(({ version, isRequest }) => version === stored.number && !isRequest);
    });
  }
  const sources = [record.pinned?.ruleset, record.pinned?.functions].flatMap((file) => file ?? []);
  await fill('sources', 'The ruleset', () => Promise.all(sources.map((file) => sourceText(store, file))));
  if (record.findings.result) await fill('input', 'The input', () => inputFilesNow(store.storage, withResult(record)));
  await fill('replays', 'The replays', () => replaysOf(store, record.runId));
  return details;
}

function parseUnsealedRecord(bytes: Uint8Array): RunRecord | undefined {
  try {
    return recordFormat.schema.parse(recordFormat.parseUnchecked('record.json', bytes));
  } catch {
    return undefined;
  }
}

async function sourceText(
  store: Store,
  file: { source: string; sha256: string; copy: string },
): Promise<Audit['sources'][number]> {
  const decoded = decode(await store.kept(file));
  return { name: file.source, text: 'text' in decoded ? decoded.text : '(This file is not text.)' };
}

async function standingOf(store: Store, { runId, status, settings, date }: RunRecord): Promise<string> {
  if (status !== 'published') return 'It was never published.';
  const pointer = await readPointer(settings.output, date);
  const withdrawal = await withdrawalOf(store, runId);
  if (pointer?.runId === runId) return `It is the current result for ${date}.`;
  if (withdrawal) {
    return `It was unpublished by ${withdrawal.by} at ${withdrawal.time}${withdrawal.reason && `: ${withdrawal.reason}`}.`;
  }
  return pointer ? `Run ${pointer.runId} has replaced it.` : `${settings.output} has no result for ${date} any more.`;
}
