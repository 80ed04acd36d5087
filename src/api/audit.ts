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

/** Verifies a run's record and every file that it vouches for, and writes a report. It needs neither Spark nor Temporal. */
export async function auditRun(
  runId: string,
  options: StoreOptions & { output?: string | undefined } = {},
): Promise<AuditResult> {
  const store = new Store(options.store);
  const uri = store.runUri(runId, 'record.json');
  if (!(await store.storage.stat(uri))) await store.requireRecord(runId);
  const bytes = (await store.storage.read(uri)) ?? new Uint8Array();
  const seal = sealOf(bytes) ?? null;
  const record = seal ? await store.requireRecord(runId) : parseUnsealedRecord(bytes);
  const fault = !seal
    ? 'has changed since it was sealed'
    : record?.runId !== runId && `is the record of run ${record?.runId}`;
  const verifications: Verification[] = [
    {
      name: 'The record',
      ok: !fault,
      detail: fault ? `${uri} ${fault}` : `SHA-256 ${seal}`,
      files: fault ? [uri] : [],
    },
    // The paths in a record that has changed are not to be followed.
    ...(record && !fault ? await verifyEvidence(store, record) : []),
  ];
  const readOr = async <Value>(
    name: string,
    otherwise: Value,
    read: (whole: RunRecord) => Promise<Value>,
  ): Promise<Value> => {
    const found = record && !fault ? await unlessDamaged(name, () => read(record)) : { value: otherwise };
    if ('value' in found) return found.value;
    if (!verifications.some(({ files }) => files.includes(found.failure.files[0] ?? ''))) {
      verifications.push(found.failure);
    }
    return otherwise;
  };

  const stored = record?.pinned?.ruleset.version;
  const library = stored && !fault ? new Library(store, stored.name) : undefined;
  const details = {
    standing: await readOr('The pointer', '', (whole) => standingOf(store, whole)),
    version: await readOr('The stored version', undefined, async () => library?.version(stored?.number ?? 0)),
    promotions: await readOr('The labels', [], async () =>
      ((await library?.wholeLog()) ?? []).filter(({ version, isRequest }) => version === stored?.number && !isRequest),
    ),
    sources: await readOr('The ruleset', [], ({ pinned }) =>
      Promise.all([pinned?.ruleset, pinned?.functions].flatMap((file) => (file ? [sourceText(store, file)] : []))),
    ),
    input: await readOr('The input', [], async (whole) =>
      whole.findings.result ? inputFilesNow(store.storage, withResult(whole)) : [],
    ),
    replays: await readOr('The replays', [], () => replaysOf(store, runId)),
  };
  const intact = verifications.every(({ ok }) => ok);
  const report = absolute(options.output ?? `audit-${runId}.html`);
  await store.storage.write(report, auditReport({ runId, intact, seal, verifications, record, ...details }));
  return { runId, intact, seal, verifications, standing: details.standing, input: details.input, report };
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
