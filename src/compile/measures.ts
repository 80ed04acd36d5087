import type { CheckedRuleset } from '../rules/checked.js';
import type { Expression } from '../rules/expression.js';
import { measureKey } from '../rules/guards.js';
import type { Measure } from '../rules/ruleset.js';
import { quoteName } from '../rules/sql/quote.js';
import { isFloating, isNumeric, type SqlType, UNKNOWN } from '../rules/sql/types.js';
import { shortest } from './exact/exact.js';
import { type Context, evaluateCondition, evaluateFigure } from './expressions/evaluate.js';
import type { Layer } from './plan.js';
import { type Arm, caseOf } from './sql.js';

const AGGREGATES = { count: 'count', sum: 'try_sum', mean: 'try_avg', least: 'min', greatest: 'max' } as const;
type Aggregate = keyof typeof AGGREGATES;
const MAX_COLUMNS_UNASKED = 10;

/**
 * The figures that are taken when the output is read back, by their keys. Those of the numeric columns that rules write
 * are taken unasked, so that a guard that is added later has a past to be compared with.
 */
export function measuresOf(
  { guards, written }: CheckedRuleset,
  onOutput: Context,
): { layers: Layer[]; measures: [key: string, sql: string][] } {
  const measures = new Map<string, string>();
  const numeric = written
    .filter(({ name }) => isNumeric(onOutput.types.get(name) ?? UNKNOWN))
    .slice(0, MAX_COLUMNS_UNASKED);
  for (const { name } of numeric) {
    for (const measure of ['sum', 'mean', 'least', 'greatest'] as const) {
      measures.set(measureKey(measure, name), measured(measure, quoteName(name), onOutput.types.get(name), onOutput));
    }
  }
  const layers: Layer[] = [];
  for (const [at, guard] of guards.entries()) {
    if (guard.measure === 'firing-rate') continue;
    const { sql, ...rest } = aggregateOf(guard, `_rw_measured${at + 1}`, onOutput);
    layers.push(...rest.layers);
    measures.set(guard.key, sql);
  }
  return { layers, measures: [...measures].map(([key, sql]) => [key, `cast(${sql} AS string)`]) };
}

/** Null if the value cannot be computed on some row. `column` is a name for it to use. */
export function aggregateOf(
  { measure, of, where }: Measure<Expression>,
  column: string,
  context: Context,
): { sql: string; failures: string; layers: Layer[] } {
  const filter = where && evaluateCondition(where, context);
  const passedOver = filter ? [...(filter.fault ? [filter.fault.test] : []), `NOT (${filter.sql} <=> true)`] : [];
  const value = of && evaluateFigure(of, context, passedOver);
  const skipped = [...passedOver, ...(value?.fault ? [value.fault.test] : [])];
  const failed = skipped.map(
    (test): Arm => [test, String(test === filter?.fault?.test || test === value?.fault?.test)],
  );
  const nulls = skipped.map((test): Arm => [test, 'NULL']);
  const layer: Layer = [
    [column, caseOf(nulls, value?.sql ?? '1')],
    [`${column}_failed`, caseOf(failed, 'false')],
  ];
  const aggregate = measured(measure as Aggregate, column, value?.type, context);
  const failures = `count_if(${column}_failed)`;
  return {
    sql: `if(${failures} > 0, NULL, ${aggregate})`,
    failures,
    layers: [...(filter?.layers ?? []), ...(value?.layers ?? []), layer],
  };
}

/** Where money is exact, doubles are added up by their shortest spellings, unless one is beyond what a decimal holds. */
function measured(measure: Aggregate, column: string, type: SqlType = UNKNOWN, { isExact }: Context): string {
  const plain = `${AGGREGATES[measure]}(${column})`;
  if (!isExact || measure === 'count' || !(isFloating(type) || type.kind === 'decimal')) return plain;
  if (measure === 'least' || measure === 'greatest') return shortest({ type }, plain);
  if (measure === 'sum' && type.kind === 'decimal') return plain;
  const value = shortest({ type }, column);
  const exact = `try_cast(${value} AS decimal(38,20))`;
  const total = measure === 'sum' ? `try_sum(${exact})` : `try_divide(try_sum(${exact}), count(${column}))`;
  const misfits = `count_if(abs(${value}) >= 1E18D OR (abs(${value}) < 1E-10D AND ${value} != 0))`;
  return `coalesce(if(${misfits} = 0, cast(cast(${total} AS string) AS double), NULL), ${plain})`;
}
