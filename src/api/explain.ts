import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { compile } from '../compile/compile.js';
import {
  type Rejection,
  rejectionSchema,
  rowWithHistorySchema,
  type Values,
  valuesOf,
  valuesSchema,
} from '../compile/history.js';
import { explainQuery } from '../compile/queries/explain.js';
import { type Step, stepsOf } from '../compile/queries/steps.js';
import { RulewrightError } from '../errors.js';
import type { CheckedRuleset } from '../rules/checked.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import { HISTORY_COLUMN, OUTCOME_COLUMN } from '../rules/names.js';
import { checkedAsRun, fieldsOf, runnerOf, scratchParent, storedRowsOf } from '../runs/audit/stored-run.js';
import { whereSql } from '../runs/audit/where.js';
import { answersOf } from '../spark/answers.js';
import { Scratch, type SparkOptions } from '../spark/scratch.js';
import { rulesetVersionOf } from '../store/records.js';
import type { RunnerConfig } from '../store/runner-config.js';
import { Store } from '../store/store.js';
import { runWithRows, type StoreOptions } from './runs.js';

export interface QueryOptions extends StoreOptions, SparkOptions {
  /** Default: that of the run, else local Spark. */
  runner?: RunnerConfig | undefined;
  /** On EMR Serverless and Glue, an `s3://` prefix for the job's files. Default: `_runs/_queries` under the run's output. */
  scratch?: string | undefined;
}

export interface ExplainOptions extends QueryOptions {
  /** A Spark SQL condition on the output's columns. On a rejected row they hold its input. */
  where: string;
  /** Default: 20. At most 1,000. */
  limit?: number | undefined;
}

export interface ExplainedRow {
  input: Values;
  /** Null for a rejected row. */
  output: Values | null;
  rejection: Rejection | null;
  steps: Step[];
  /** False if the rules no longer give this row. Its steps are then the stored ones, without the conditions that failed. */
  reproduced: boolean;
}

export interface Explanation {
  runId: string;
  date: string;
  rulesetVersion: string;
  /** How many rows match, of which `rows` has the first. */
  matched: number;
  rows: ExplainedRow[];
}

const answersSchema = z.object({
  matched: z.array(z.object({ count: z.int() })),
  rows: z.array(
    z.object({
      input: valuesSchema,
      row: rowWithHistorySchema.nullable(),
      rejection: rejectionSchema.nullable(),
      traced: rowWithHistorySchema,
    }),
  ),
});

const MAX_ROWS = 1000;

/** Says what each rule did with the rows that match. It reads the run's result and stored rules, and not its input. */
export async function explainRun(runId: string, options: ExplainOptions): Promise<Explanation> {
  const { limit = 20 } = options;
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_ROWS) {
    throw new RulewrightError('usage', `The limit must be 1 to ${MAX_ROWS}.`);
  }
  const store = new Store(options.store);
  const run = await runWithRows(store, runId);
  const { settings, logicalTime: now } = run;
  const { ruleset, functions } = await checkedAsRun(store, run);
  const where = whereSql(options.where, fieldsOf(run.findings.result.columns), now, ruleset);

  const stored = storedRowsOf(run);
  const runner = options.runner ?? runnerOf(run, options.spark);
  const [outcome] = await Scratch.use(
    async (scratch) => {
      const plan = compile(ruleset, {
        input: jsonLinesShape(ruleset.input),
        now,
        timeZone: settings.timeZone,
        ...(await scratch.withFunctions(functions)),
        trace: true,
      });
      return scratch.execute(
        'query',
        [explainQuery(stored, plan, where, limit)],
        { ...options, runner },
        { inputBytes: stored.bytes },
      );
    },
    scratchParent(runner, options.scratch, run),
  );
  // The rules have run on these rows before, so such an error can only come from the user's condition.
  if (outcome?.kind === 'crashed' && /^\[(CAST|DATATYPE|DIVIDE|FIELD|INVALID_|WRONG_)/.test(outcome.message)) {
    throw new RulewrightError('usage', `Spark cannot evaluate --where: ${outcome.message}`);
  }

  const answers = answersOf(outcome, answersSchema);
  return {
    runId,
    date: run.date,
    rulesetVersion: rulesetVersionOf(run.pinned),
    matched: answers.matched[0]?.count ?? 0,
    rows: answers.rows.map((row) => explainedRow(ruleset, row)),
  };
}

/** Tells the traced row's steps if it is the stored row again. Otherwise only the stored history can be trusted. */
function explainedRow(
  ruleset: CheckedRuleset,
  { input, row, rejection, traced: tracedWithOutcome }: z.infer<typeof answersSchema>['rows'][number],
): ExplainedRow {
  const { [OUTCOME_COLUMN]: _outcome, ...traced } = tracedWithOutcome;
  const { unmet: _unmet, ...history } = traced[HISTORY_COLUMN];
  const reproduced = row
    ? isDeepStrictEqual(row, { ...traced, [HISTORY_COLUMN]: history })
    : isDeepStrictEqual(rejection, history.rejection);
  const trusted = reproduced ? traced : row;
  return {
    input,
    output: row && valuesOf(row),
    rejection,
    steps: trusted ? stepsOf(ruleset, trusted) : [],
    reproduced,
  };
}
