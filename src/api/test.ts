import { compile } from '../compile/compile.js';
import type { Evaluator, Plan } from '../compile/plan.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import type { Problem } from '../rules/problems.js';
import type { SqlType } from '../rules/sql/types.js';
import { type CaseResult, judge } from '../rulesets/testing/judge.js';
import { forSail, type PreparedTest, prepareTest } from '../rulesets/testing/prepare.js';
import { testsIn } from '../rulesets/testing/suites.js';
import { readUserFile } from '../rulesets/user-files.js';
import { byRole, type VersionFile } from '../rulesets/versions/library.js';
import type { ZenOptions } from '../rulesets/zen.js';
import { problemsOf } from '../spark/problems.js';
import { type JobOutcome, previewResultSchema } from '../spark/protocol.js';
import { Scratch, type SparkOptions } from '../spark/scratch.js';
import { anywhere } from '../store/anywhere.js';
import { absolute } from '../store/locations.js';
import type { Engine } from '../store/runner-config.js';

export interface TestFileResult {
  file: string;
  /** Errors that kept the cases from running. */
  problems: Problem[];
  cases: CaseResult[];
}

export interface TestRun {
  passed: boolean;
  files: TestFileResult[];
  /** For each ruleset, the rules that no case of any of its files made fire. */
  coverage: { rules: string; total: number; neverFired: string[] }[];
}

const DEFAULT_TOLERANCE = 1e-9;
/** A decimal of more places may be a quotient, which nobody writes out in full. */
const MAX_PLACES_OF_MONEY = 6;

type Prepared = [file: string, test: Awaited<ReturnType<typeof prepareTest>>];

export interface TestOptions extends SparkOptions, Pick<ZenOptions, 'allowZen'> {
  /** Default: spark. */
  engine?: Engine | undefined;
  /** Default: auto. */
  evaluator?: Evaluator | undefined;
}

/** Runs test files through the compiler and the job that a run uses, all in one Spark session. */
export async function testRules(files: readonly string[], options: TestOptions = {}): Promise<TestRun> {
  const prepared: Prepared[] = [];
  for (const file of files) {
    for (const source of testsIn(await readUserFile(anywhere, file, 'test'))) {
      prepared.push([source.name, await prepareTest(source, undefined, options.allowZen)]);
    }
  }
  return runTests(prepared, options);
}

/** Runs a stored version's tests on that version's own rules and functions. */
export async function testVersion(files: readonly VersionFile[], options: SparkOptions): Promise<TestRun> {
  const { tests, ...given } = byRole(files);
  return runTests(
    await Promise.all(tests.map(async (test): Promise<Prepared> => [test.name, await prepareTest(test, given)])),
    options,
  );
}

async function runTests(given: readonly Prepared[], options: TestOptions): Promise<TestRun> {
  const prepared = given.map(
    ([file, test]): Prepared => [file, options.engine === 'sail' && !('problems' in test) ? forSail(test) : test],
  );
  const runnable = prepared.flatMap(([, test]) => ('problems' in test ? [] : [test]));

  const now = new Date().toISOString();
  const outcomes = await Scratch.use(async (scratch) => {
    const plans: Plan[] = [];
    for (const test of runnable) plans.push(await planOf(test, scratch, now, options));
    return plans.length > 0 ? scratch.execute('preview', plans, options) : [];
  });

  const results = prepared.map(([file, test]) => ({
    file,
    ...('problems' in test ? { problems: test.problems, cases: [] } : resultOf(test, outcomes[runnable.indexOf(test)])),
  }));
  return {
    passed: results.every(({ problems, cases }) => problems.length === 0 && cases.every(({ passed }) => passed)),
    files: results,
    coverage: coverageOf(prepared, results),
  };
}

function coverageOf(prepared: readonly Prepared[], results: readonly TestFileResult[]): TestRun['coverage'] {
  const byRuleset = new Map<string, TestRun['coverage'][number]>();
  for (const [at, [, test]] of prepared.entries()) {
    const cases = results[at]?.cases ?? [];
    if ('problems' in test || cases.length === 0) continue;
    const rules = test.rulesDocument.name;
    const names = test.ruleset.rules.map(({ name }) => name);
    const known = byRuleset.get(absolute(rules)) ?? { rules, total: names.length, neverFired: names };
    const fired = new Set(cases.flatMap((result) => result.fired));
    byRuleset.set(absolute(rules), { ...known, neverFired: known.neverFired.filter((name) => !fired.has(name)) });
  }
  return [...byRuleset.values()];
}

async function planOf(
  { test, ruleset, functions, rows, columns }: PreparedTest,
  scratch: Scratch,
  now: string,
  { engine, evaluator }: TestOptions,
): Promise<Plan> {
  return compile(ruleset, {
    engine,
    evaluator,
    input: jsonLinesShape(columns, await scratch.file('.jsonl', rows)),
    now: test.now ?? now,
    timeZone: test.timeZone,
    functions: functions && (await scratch.file('.py', functions.bytes)),
    functionsSource: functions && absolute(functions.name),
  });
}

function resultOf(
  { test, ruleset, rulesDocument, functions }: PreparedTest,
  outcome: JobOutcome | undefined,
): Omit<TestFileResult, 'file'> {
  if (outcome?.kind !== 'done') return { problems: problemsOf(outcome, rulesDocument, functions?.name), cases: [] };
  const { rows } = previewResultSchema.parse(outcome.result);
  const ruleNames = ruleset.rules.map(({ name }) => name);
  // On ten million, the usual tolerance is a cent.
  const money = ruleset.written.filter(({ declared }) => declared && isMoney(declared.type)).map(({ name }) => name);
  const exact = test.tolerance === undefined ? money : [];
  const cases = test.cases.map((expected, at) => {
    const row = rows[at];
    if (!row || rows.length !== test.cases.length) {
      throw new Error(`The job gave ${rows.length} rows for ${test.cases.length} cases`);
    }
    return judge(
      { ...expected, name: expected.name ?? `case ${at + 1}` },
      row,
      test.tolerance ?? DEFAULT_TOLERANCE,
      ruleNames,
      exact,
    );
  });
  return { problems: [], cases };
}

function isMoney(type: SqlType): boolean {
  return type.kind === 'decimal' && (type.digits?.[1] ?? 0) <= MAX_PLACES_OF_MONEY;
}
