import { compile } from '../compile/compile.js';
import { type Rejection, rowWithHistorySchema, type Values, valuesOf } from '../compile/history.js';
import { type Step, stepsOf } from '../compile/queries/steps.js';
import { checkNames } from '../input/input.js';
import { checkRuleset } from '../rules/check.js';
import { Document } from '../rules/document/document.js';
import { parseExactly } from '../rules/document/exact.js';
import { shapeFindings } from '../rules/document/shape.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import { HISTORY_COLUMN } from '../rules/names.js';
import { errorsOf, type Finding, type Problem } from '../rules/problems.js';
import type { RulesFile } from '../rules/rules-file.js';
import { type Ruleset, targetsOf } from '../rules/ruleset.js';
import type { Field } from '../rules/sql/types.js';
import { openRules } from '../rulesets/attachments.js';
import { applyDraft } from '../rulesets/drafts/apply.js';
import type { Draft, PlacedProblem, Setting, TextRow } from '../rulesets/drafts/model.js';
import { jsonLineOf, testOf } from '../rulesets/drafts/rows.js';
import { testFileSchema } from '../rulesets/testing/file-schema.js';
import { invalidRules } from '../rulesets/user-files.js';
import { byRole, type Library, type Version, type VersionFile } from '../rulesets/versions/library.js';
import { checkedAgainst, fieldsOf } from '../runs/audit/stored-run.js';
import type { RulesSource } from '../runs/rules-source.js';
import { problemsOf } from '../spark/problems.js';
import { previewResultSchema } from '../spark/protocol.js';
import { Scratch, type SparkOptions } from '../spark/scratch.js';
import { baselineOf } from './bases.js';
import { type Diff, diffCandidate } from './diff.js';
import { lastingProblems } from './push.js';
import type { StoreOptions } from './runs.js';
import { type TestRun, testVersion } from './test.js';
import { findVersion } from './versions.js';

/** A draft of the ruleset `name`. Without a setting, unknown columns cannot be told from the input's. */
export interface DraftRequest {
  name: string;
  draft: Draft;
  setting?: Setting | undefined;
}

export interface DraftCheck {
  problems: PlacedProblem[];
  /** `problems` has only the first, with the errors ahead. */
  errors: number;
  warnings: number;
  /** What an expression may name. */
  names: { columns: { name: string; type: string }[]; functions: string[]; params: string[] };
}

export interface TriedRow {
  /** Null for a rejected row. */
  output: Values | null;
  rejection: Rejection | null;
  steps: Step[];
  failedChecks: string[];
  /** A test file that expects this result. */
  test: { name: string; text: string };
}

interface OpenDraft {
  library: Library;
  files: VersionFile[];
  source: RulesSource;
  input: Field[] | undefined;
  findings: Finding[];
}

const MAX_PROBLEMS = 200;
/** Noting the condition that stopped each rule costs Spark about a second of planning for every 150 rules. */
const MAX_TRACED_RULES = 40;

/** Finds every problem that can be seen without Spark, each with its place in the form or the grid. */
export async function checkDraft(request: DraftRequest, options: StoreOptions): Promise<DraftCheck> {
  const opened = await openDraft(request, options);
  const { problems, known, ruleset } = examine(opened, request.setting);
  const errors = errorsOf(problems);
  const written = ruleset ? targetsOf(ruleset).map(({ text }) => text) : [];
  const types = new Map([
    ...[...known, ...written].map((name) => [name, ''] as const),
    ...(request.setting?.columns ?? []).map(({ name, type }) => [name, type] as const),
  ]);
  return {
    problems: [...errors, ...problems.filter(({ severity }) => severity !== 'error')].slice(0, MAX_PROBLEMS),
    errors: errors.length,
    warnings: problems.length - errors.length,
    names: {
      columns: [...types].map(([name, type]) => ({ name, type })),
      functions: ruleset?.functions.map(({ name }) => name) ?? [],
      params: Object.keys({ ...ruleset?.params, ...request.setting?.params }),
    },
  };
}

/** Takes a few rows through the compiler and the job that a run uses. */
export async function tryDraft(
  request: DraftRequest & { setting: Setting; rows: TextRow[] },
  options: StoreOptions & SparkOptions,
): Promise<{ written: string[]; rows: TriedRow[] }> {
  const { setting } = request;
  const { source, input = [] } = await openDraft(request, options);
  const { ruleset, document, functions } = checkedAgainst(source, input, setting.params);
  const trace = ruleset.rules.filter(({ row }) => !row).length <= MAX_TRACED_RULES;
  const lines = request.rows.map((row) => jsonLineOf(row, input));
  const [outcome] = await Scratch.use(async (scratch) => {
    const plan = compile(ruleset, {
      input: jsonLinesShape(input, await scratch.file('.jsonl', lines.map((line) => `${line}\n`).join(''))),
      now: setting.now,
      timeZone: setting.timeZone,
      trace,
      ...(await scratch.withFunctions(functions)),
    });
    return scratch.execute('preview', [plan], options);
  });
  if (outcome?.kind !== 'done') throw invalidRules(problemsOf(outcome, document, functions?.name));

  const { rows } = previewResultSchema.parse(outcome.result);
  if (rows.length !== lines.length) throw new Error(`The job gave ${rows.length} rows for ${lines.length}`);
  const written = ruleset.written.map(({ name }) => name);
  const triedRowOf = ({ json, failedChecks }: (typeof rows)[number], at: number): TriedRow => {
    const row = rowWithHistorySchema.parse(parseExactly(json));
    const { rejection } = row[HISTORY_COLUMN];
    const title = `${input[0]?.name} ${request.rows[at]?.[0] ?? 'null'}`.slice(0, 100);
    const steps = stepsOf(ruleset, row).filter(
      ({ outcome, changes }) => trace || outcome !== 'not-met' || changes.length > 0,
    );
    const tried = { input: lines[at] ?? '', result: json, title, written };
    return {
      output: rejection ? null : valuesOf(row),
      rejection,
      steps,
      failedChecks: rejection ? [] : failedChecks,
      test: testOf(tried, setting, { rules: source.rules.name, functions: functions?.name }),
    };
  };
  return { written, rows: rows.map(triedRowOf) };
}

/** What a draft would have changed in a past run, or would change in a DAG's task. */
export async function impactOfDraft(
  request: DraftRequest & { basis: string; by?: string[] | undefined },
  options: StoreOptions & SparkOptions,
): Promise<Diff> {
  const { source } = await openDraft(request, options);
  const baseline = await baselineOf(request.name, request.basis, options);
  return diffCandidate(source, { ...options, ...baseline, by: request.by, movers: 5 });
}

export async function testDraft(request: DraftRequest, options: StoreOptions & SparkOptions): Promise<TestRun> {
  return testVersion((await openDraft(request, options)).files, options);
}

/** Stores a draft as the next version. It is a `conflict` if its base is no longer the latest. */
export async function saveDraft(
  request: DraftRequest & Pick<Version, 'author' | 'message'>,
  options: StoreOptions,
): Promise<{ version: Version; isNew: boolean }> {
  const opened = await openDraft(request, options);
  const { problems } = examine(opened, request.setting);
  if (errorsOf(problems).length > 0) throw invalidRules(problems);
  const { author, message, draft } = request;
  return opened.library.add(opened.files, { author, message }, draft.base);
}

async function openDraft({ name, draft, setting }: DraftRequest, options: StoreOptions): Promise<OpenDraft> {
  const { library, version } = await findVersion(`${name}@${draft.base}`, options);
  const { files, findings } = await applyDraft(await library.filesOf(version), draft.files);
  const input = setting && fieldsOf(setting.columns);
  if (input) checkNames('The input', input);
  const { rules, functions, attachments } = byRole(files);
  const opened = await openRules(rules, { from: attachments, decisions: setting?.decisions });
  return {
    library,
    input,
    findings,
    // As in a push, a file that the rules no longer name is left behind.
    files: [
      ...files.filter((file) => !attachments.includes(file)),
      ...opened.attachments.map((file) => ({ ...file, role: 'attachment' as const })),
    ],
    source: { ...opened, document: withSites(opened.document), rules, functions, version: null },
  };
}

function withSites(document: RulesFile): RulesFile {
  const locate = (finding: Finding): PlacedProblem => ({
    ...document.locate(finding),
    site: { path: finding.path, span: finding.span },
  });
  return { ...document, locate };
}

function examine(
  { source: { document, lookups, functions }, files, input, findings }: OpenDraft,
  setting: Setting | undefined,
): { problems: PlacedProblem[]; known: string[]; ruleset: Ruleset | undefined } {
  const checking = { input, lookups, params: setting?.params, hasPythonFunctions: functions !== undefined };
  const read = document.read(input);
  const { problems, ruleset } = checkRuleset({ ...document, read: () => read }, checking);
  const ofTests = files.filter(({ role }) => role === 'test').flatMap(problemsOfTest);
  return {
    problems: [
      ...(setting ? problems : lastingProblems(problems, document)),
      ...findings.map((finding) => document.locate(finding)),
      ...ofTests,
    ],
    known: ruleset?.input.map(({ name }) => name) ?? [],
    ruleset: read?.ruleset,
  };
}

function problemsOfTest(file: VersionFile): Problem[] {
  const test = new Document(file);
  const findings = test.readable ? shapeFindings(testFileSchema, test.value) : [];
  return [...test.problems, ...findings.map((finding) => test.locate(finding))];
}
