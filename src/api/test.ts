import { compile } from '../compile/compile.js';
import type { Plan } from '../compile/plan.js';
import { problemsOf } from '../job/problems.js';
import { type Outcome, previewResultSchema } from '../job/protocol.js';
import { Scratch, type SparkOptions } from '../job/scratch.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import type { Problem } from '../rules/problems.js';
import { type CaseResult, judge } from '../testing/judge.js';
import { type PreparedTest, prepareTest } from '../testing/prepare.js';

export interface TestFileResult {
  file: string;
  /** Errors that kept the cases from running. */
  problems: Problem[];
  cases: CaseResult[];
}

/** Runs test files through the compiler and the job that a run uses, all in one Spark session. */
export async function testRules(
  files: readonly string[],
  options: SparkOptions = {},
): Promise<{ passed: boolean; files: TestFileResult[] }> {
  const prepared: [string, Awaited<ReturnType<typeof prepareTest>>][] = [];
  for (const file of files) prepared.push([file, await prepareTest(file)]);
  const runnable = prepared.flatMap(([, test]) => ('problems' in test ? [] : [test]));

  const outcomes = await Scratch.use(async (scratch) => {
    const plans: Plan[] = [];
    for (const test of runnable) plans.push(await planOf(test, scratch));
    return plans.length > 0 ? scratch.execute('preview', plans, options) : [];
  });

  const results = prepared.map(([file, test]) => ({
    file,
    ...('problems' in test ? { problems: test.problems, cases: [] } : resultOf(test, outcomes[runnable.indexOf(test)])),
  }));
  return {
    passed: results.every(({ problems, cases }) => problems.length === 0 && cases.every(({ passed }) => passed)),
    files: results,
  };
}

async function planOf({ test, ruleset, functions, rows }: PreparedTest, scratch: Scratch): Promise<Plan> {
  return compile(ruleset, {
    input: jsonLinesShape(ruleset.input, await scratch.file('.jsonl', rows)),
    now: test.now ?? new Date().toISOString(),
    timeZone: test.timeZone,
    functions: functions && (await scratch.file('.py', functions.bytes)),
  });
}

function resultOf(
  { test, rulesDocument, functions }: PreparedTest,
  outcome: Outcome | undefined,
): Omit<TestFileResult, 'file'> {
  if (outcome?.kind !== 'done') return { problems: problemsOf(outcome, rulesDocument, functions?.name), cases: [] };
  const { rows } = previewResultSchema.parse(outcome.result);
  const cases = test.cases.map((expected, at) => {
    const row = rows[at];
    if (!row || rows.length !== test.cases.length)
      throw new Error(`The job gave ${rows.length} rows for ${test.cases.length} cases`);
    return judge({ ...expected, name: expected.name ?? `case ${at + 1}` }, row, test.tolerance);
  });
  return { problems: [], cases };
}
