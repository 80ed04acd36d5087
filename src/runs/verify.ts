import { WITHOUT_FOLDER } from '../compile/audit.js';
import { isFinal, RulewrightError } from '../errors.js';
import { counted, listed, type Problem } from '../rules/problems.js';
import { quoteIfNeeded } from '../rules/sql/quote.js';
import { invalidRules } from '../rulesets/user-files.js';
import { problemsOf } from '../spark/problems.js';
import { type JobResult, reportFormat, runResultSchema } from '../spark/protocol.js';
import { memoryAdvice, ranOutOfMemory } from '../spark/runners/memory.js';
import { withoutSecrets } from '../store/aws/clients.js';
import { type Findings, NO_FINDINGS, type Pinned, type RunStart } from '../store/records.js';
import type { Storage } from '../store/storage.js';
import type { Store } from '../store/store.js';
import { type Attempt, placesOf } from './attempt.js';
import { checkCatalog } from './catalog-and-copy.js';
import { fingerprintInput } from './evidence.js';
import { allMeasures, breaches, figureOf, judgeGuards } from './guards.js';
import { countDisagreements, firingsByRule, inspectFolder, withHashes } from './integrity.js';
import { enforceLimits } from './limits.js';
import { baselineFor } from './manifest.js';
import { INFRASTRUCTURE, type RowCounts } from './model.js';
import { failedFigures, namedReports } from './reports.js';
import { reviseReading } from './revise.js';
import { pinnedRules } from './rules-source.js';
import { typeChanges } from './steady-types.js';

export interface Verified {
  /** Null if the input turned out to need another reading, and so another attempt. */
  rows: RowCounts | null;
  /** Why the result must wait for a decision, if it must. */
  held: string | null;
}

/**
 * Decides whether what an attempt wrote may be published. Findings are stored only with a verdict that ends the run's
 * attempts, so that a verification which was given up, and runs on, has nothing different to write.
 */
export async function verifyAttempt(store: Store, attempt: Attempt): Promise<Verified> {
  await store.requireOpen(attempt.runId);
  const findings = { ...NO_FINDINGS };
  const rows = await examine(store, attempt, findings).catch(async (error) => {
    if (isFinal(error) && error.code !== INFRASTRUCTURE) await store.writeFindings(attempt.runId, findings);
    throw error;
  });
  if (rows) await store.writeFindings(attempt.runId, findings);
  return { rows, held: breaches(findings, 'held') };
}

/** Fills in `findings` as it goes, so that they tell as much as is known if it throws. Null asks for another attempt. */
async function examine(store: Store, attempt: Attempt, findings: Findings): Promise<RowCounts | null> {
  const { storage } = store;
  const [start, pinned] = await Promise.all([
    store.require(attempt.runId, 'start'),
    store.require(attempt.runId, 'pinned'),
  ]);
  const { settings } = start;
  if (pinned.input.revisedAfter.includes(attempt.number)) return null;
  const result = await readResult(store, settings, attempt, pinned, findings);
  findings.evaluator = result.evaluator;
  const { changed, input } = await fingerprintInput(store, start, pinned);
  if (changed.length > 0) {
    throw new RulewrightError(
      'input-changed',
      `${listed(changed, 3)} changed during the run. Run again once the input is complete.`,
    );
  }

  if (await reviseReading(store, start, pinned, attempt.number, result)) return null;

  checkPartitions(result);
  const written = await verifiedFiles(storage, settings, pinned, result);
  const rows = { input: result.counted.input, output: result.counted.output, rejected: result.counted.rejected };
  findings.rows = rows;
  findings.firings = firingsByRule(pinned, result);
  findings.input = input;
  findings.measures = Object.fromEntries(result.output.measures.map(([key, text]) => [key, figureOf(text)]));
  findings.reports = namedReports(pinned, result.output.reports);
  findings.checks = result.output.checks;
  findings.rejections = { reasons: result.rejected?.reasons ?? [], samples: result.rejected?.samples ?? [] };
  findings.result = written;
  findings.problems = [
    ...(await typeChanges(store, start, result.columns)),
    ...failedFigures(pinned, result.output.reports),
    ...formulaWarnings(result.copies.published),
    ...kernelWarnings(result.evaluator, pinned),
  ];
  enforceLimits(settings, rows, result);
  await checkCatalog(settings, result.columns);

  const limitsDrift = pinned.guards.some(({ maxDrift }) => maxDrift !== undefined);
  const baseline = limitsDrift ? await baselineFor(settings.output, start.date) : undefined;
  findings.guards = judgeGuards(pinned, allMeasures(pinned, findings), baseline);
  const failed = breaches(findings, 'failed');
  if (failed) throw new RulewrightError('guard', `${failed}. Fix the data, the rules or the guard.`);
  return rows;
}

/** Holds the job's counts against each other and against the files themselves, and gives those files with their hashes. */
async function verifiedFiles(
  storage: Storage,
  settings: RunStart['settings'],
  pinned: Pinned,
  result: JobResult,
): Promise<NonNullable<Findings['result']>> {
  const { output, rejected, copies } = result;
  const { published, history } = copies;
  const isText = (settings.format ?? 'parquet') !== 'parquet';
  if (settings.history === 'table' && !(published && history)) throw unverified(['the report lacks the history table']);
  if (isText && !published) throw unverified([`the report lacks the rows as ${settings.format}`]);

  const folders = [output, published, history, rejected].flatMap((folder) => folder ?? []);
  const inspected = await Promise.all(
    folders.map((folder) => inspectFolder(storage, folder, isText && folder === published)),
  );
  const disagreements = [...countDisagreements(pinned, result), ...inspected.flatMap((found) => found.disagreements)];
  if (disagreements.length > 0) throw unverified(disagreements);

  const hashed = await Promise.all(
    folders.map((folder, at) => withHashes(storage, folder, inspected[at]?.files ?? [])),
  );
  const filesIn = (folder: (typeof folders)[number]): (typeof hashed)[number] => hashed[folders.indexOf(folder)] ?? [];
  const forReaders = published ?? output;
  return {
    output: forReaders.folder,
    rejected: rejected?.folder ?? null,
    columns: result.columns,
    files: filesIn(forReaders),
    rejectedFiles: rejected ? filesIn(rejected) : [],
    asWritten: published && { folder: output.folder, files: filesIn(output) },
    history: history && { folder: history.folder, files: filesIn(history) },
    contentHash: output.hash,
  };
}

async function readResult(
  store: Store,
  { output, runner }: RunStart['settings'],
  attempt: Attempt,
  pinned: Pinned,
  findings: Findings,
): Promise<JobResult> {
  const places = placesOf(output, attempt);
  const report = await reportFormat.read(store.storage, places.report);
  const [outcome] = report?.outcomes ?? [];
  if (!report || !outcome) throw unverified([`the job ended well, but left no report at ${places.report}`]);
  findings.engine = report.engine;
  if (outcome.kind === 'crashed') {
    const advice = ranOutOfMemory(outcome.message) ? `\n${memoryAdvice(runner)}` : '';
    throw new RulewrightError(
      outcome.infrastructure ? INFRASTRUCTURE : 'job',
      withoutSecrets(`The Spark job failed: ${outcome.message}${advice}`),
    );
  }
  if (outcome.kind === 'refused') {
    const { document } = await pinnedRules(store, pinned);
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

function checkPartitions(result: JobResult): void {
  for (const [key, rows] of Object.entries(result.counted)) {
    if (!key.startsWith(WITHOUT_FOLDER) || rows === 0) continue;
    const name = key.slice(WITHOUT_FOLDER.length);
    throw new RulewrightError(
      'usage',
      `Cannot partition by ${name}: it is empty text on ${counted(Number(rows), 'row')}, and a folder's name cannot tell that from null. Have a rule write another value there, such as nullif(${quoteIfNeeded(name)}, ''), or leave it out of --partition-by.`,
    );
  }
}

function formulaWarnings(copy: JobResult['copies'][string] | undefined): Problem[] {
  if (!copy?.formulas?.length) return [];
  const message = `A spreadsheet would run some cells of ${listed(copy.formulas)} as formulas, since they begin with =, +, - or @`;
  const suggestion = 'if people will open this CSV in one, give --spreadsheet-safe';
  return [{ severity: 'warning', code: 'formula', rule: null, file: copy.folder, message, suggestion }];
}

function kernelWarnings(evaluator: JobResult['evaluator'], { ruleset }: Pinned): Problem[] {
  if (!evaluator?.hasFailed) return [];
  const message = `The rules were evaluated in SQL, which is slower, since ${evaluator.why}`;
  const suggestion = "the result is the same; the job's log has more, and --evaluator sql does not try the kernel";
  return [{ severity: 'warning', code: 'no-kernel', rule: null, file: ruleset.source, message, suggestion }];
}

function unverified(disagreements: string[]): RulewrightError {
  return new RulewrightError('verification', `The result failed verification: ${disagreements.join('; ')}. Run again.`);
}
