import { withoutSecrets } from '../aws/clients.js';
import { RulewrightError } from '../errors.js';
import { problemsOf } from '../job/problems.js';
import { type JobResult, reportSchema, runResultSchema } from '../job/protocol.js';
import { Document } from '../rules/document/document.js';
import { counted, listed } from '../rules/problems.js';
import { readDocument } from '../store/documents.js';
import { type Findings, NO_FINDINGS, type Pinned, type RunStart } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Attempt, placesOf } from './attempt.js';
import { changedInputFiles, countDisagreements, firingsByRule, inspectFolder } from './integrity.js';
import { INFRASTRUCTURE, type RowCounts } from './model.js';
import { exceedsLimit } from './request.js';
import { invalidRules } from './user-files.js';

/** Decides whether what an attempt wrote may be published. What it finds is stored, whichever way it decides. */
export async function verifyAttempt(store: Store, attempt: Attempt): Promise<RowCounts> {
  const findings = { ...NO_FINDINGS };
  try {
    return await examine(store, attempt, findings);
  } finally {
    await store.writeFindings(attempt.runId, findings);
  }
}

async function examine(store: Store, attempt: Attempt, findings: Findings): Promise<RowCounts> {
  const { storage } = store;
  const [{ settings }, pinned] = await Promise.all([
    store.require(attempt.runId, 'start'),
    store.require(attempt.runId, 'pinned'),
  ]);
  const result = await readResult(store, placesOf(settings.output, attempt), pinned, findings);
  const changed = await changedInputFiles(storage, pinned);
  if (changed.length > 0) {
    throw new RulewrightError(
      'input-changed',
      `${listed(changed, 3)} changed during the run. Run again once the input is complete.`,
    );
  }

  const { clean, history } = result.copies;
  if (settings.history === 'table' && !(clean && history)) throw unverified(['the report lacks the history table']);
  const folders = [result.output, clean, history, result.rejected];
  const inspected = await Promise.all(folders.map((folder) => folder && inspectFolder(storage, folder)));
  const disagreements = [
    ...countDisagreements(pinned, result),
    ...inspected.flatMap((found) => found?.disagreements ?? []),
  ];
  if (disagreements.length > 0) throw unverified(disagreements);

  const [output, cleanOutput] = inspected;
  const rows = { input: result.counted.input, output: result.counted.output, rejected: result.counted.rejected };
  findings.rows = rows;
  findings.firings = firingsByRule(pinned, result);
  findings.checks = result.output.checks;
  findings.rejections = { reasons: result.rejected?.reasons ?? [], samples: result.rejected?.samples ?? [] };
  findings.result = {
    output: (clean ?? result.output).folder,
    rejected: result.rejected?.folder ?? null,
    columns: result.columns,
    files: (cleanOutput ?? output)?.files ?? [],
    history: history && { table: history.folder, rows: result.output.folder, files: output?.files ?? [] },
    contentHash: result.output.hash,
  };
  enforceLimits(settings, rows, result);
  return rows;
}

async function readResult(
  store: Store,
  places: ReturnType<typeof placesOf>,
  pinned: Pinned,
  findings: Findings,
): Promise<JobResult> {
  const report = await readDocument(store.storage, places.report, reportSchema);
  const [outcome] = report?.outcomes ?? [];
  if (!report || !outcome) throw unverified([`the job ended well, but left no report at ${places.report}`]);
  findings.engine = report.engine;
  if (outcome.kind === 'crashed') {
    throw new RulewrightError(
      outcome.infrastructure ? INFRASTRUCTURE : 'job',
      withoutSecrets(`The Spark job failed: ${outcome.message}`),
    );
  }
  if (outcome.kind === 'refused') {
    const document = new Document({ name: pinned.ruleset.source, bytes: await store.kept(pinned.ruleset) });
    findings.problems = problemsOf(outcome, document, pinned.functions?.source);
    throw invalidRules(findings.problems);
  }
  const { data: result } = runResultSchema.safeParse(outcome.result);
  if (!result) throw unverified([`the report at ${places.report} is incomplete`]);
  const astray = [result.output, result.rejected, ...Object.values(result.copies)].find(
    (part) => part && !part.folder.startsWith(`${places.folder}/`),
  );
  if (astray) throw unverified([`the report points to ${astray.folder}, outside this attempt's folder`]);
  return result;
}

function enforceLimits(
  { allowEmpty, maxRejected, input }: RunStart['settings'],
  rows: RowCounts,
  result: JobResult,
): void {
  if (rows.input === 0 && !allowEmpty) {
    throw new RulewrightError(
      'empty-input',
      `The input ${input} is empty: it has no rows. To publish it as it is, give --allow-empty.`,
    );
  }
  if (exceedsLimit(rows, maxRejected)) {
    const [commonest] = result.rejected?.reasons ?? [];
    const cause = `${commonest?.rule ? `rule ${commonest.rule}: ` : ''}${commonest?.message}`;
    const advice =
      commonest?.cause === 'unreadable'
        ? "Fix the data, give the columns' types with --schema"
        : 'Fix the data or the rule';
    const message = `${rows.rejected} of ${counted(rows.input, 'row')} rejected, over the limit of ${maxRejected} (most often ${cause}). ${advice}, or raise --max-rejected.`;
    throw new RulewrightError('too-many-rejected', message);
  }
  const broken = result.output.checks.filter(({ failed }) => failed > 0);
  if (broken.length > 0) {
    const counts = broken.map(({ name, failed }) => `${name} fails on ${counted(failed, 'row')}`);
    throw new RulewrightError('check', `The check ${listed(counts, 5)}. Fix the data, the rules or the check.`);
  }
}

function unverified(disagreements: string[]): RulewrightError {
  return new RulewrightError('verification', `The result failed verification: ${disagreements.join('; ')}. Run again.`);
}
