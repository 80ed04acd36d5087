import type { CheckedRuleset } from '../rules/check.js';
import { columnsRead } from '../rules/expression.js';
import { HISTORY_COLUMN, OUTCOME_COLUMN } from '../rules/names.js';
import { quoteName } from '../rules/sql/quote.js';
import { groupUses } from './cascade.js';
import { type Context, evaluateCondition } from './expressions/evaluate.js';
import { RejectionTable } from './expressions/faults.js';
import { measuresOf } from './measures.js';
import type { Audit, Layer, Plan } from './plan.js';
import { reportsOf } from './reports.js';
import { outputNames } from './result.js';
import { constantAt } from './sql.js';
import { weightOf } from './tally.js';

const POSITIONS = `${HISTORY_COLUMN}.fired.position`;
/** A sample row begins with this many of its columns, to tell which row it is. */
const LEADING_COLUMNS = 3;

/** What the job counts while it writes. */
export function countedWhileWriting(ruleset: CheckedRuleset, partitionBy: readonly string[]): Plan['counted'] {
  const isOutput = `${OUTCOME_COLUMN} = 'output'`;
  const weight = constantAt(
    ruleset.rules.map((_, index) => String(weightOf(index + 1))),
    'bigint',
    '_rw_p',
  );
  const tally = `aggregate(${POSITIONS}, 0L, (_rw_total, _rw_p) -> _rw_total + ${weight})`;
  return {
    output: `count_if(${isOutput})`,
    rejected: `count_if(NOT ${isOutput})`,
    tally: exactSum(`if(${isOutput}, ${tally}, 0L)`),
    hash: exactSum(`if(${isOutput}, ${rowHash(ruleset, partitionBy)}, 0L)`),
  };
}

/** What the job asks of the files that it wrote. */
export function auditOf(ruleset: CheckedRuleset, context: Context, partitionBy: readonly string[]): Audit {
  const onOutput = { ...context, column: quoteName, rejections: new RejectionTable() };
  const layers: Layer[] = [];
  const verdicts: Layer = [];
  const checks = ruleset.checks.map(({ name, expression }, index) => {
    const { sql, fault, layers: pythonLayers } = evaluateCondition(expression, onOutput);
    const passed = `_rw_check${index + 1}`;
    layers.push(...pythonLayers);
    verdicts.push([passed, fault ? `if(${fault.test}, false, ${sql} <=> true)` : `${sql} <=> true`]);
    const shown = new Set([...outputNames(ruleset).slice(0, LEADING_COLUMNS), ...columnsRead(expression)]);
    return { name, passed, shown: [...shown].map(quoteName) };
  });
  const { measures, layers: measured } = measuresOf(ruleset, onOutput);
  const { reports, layers: reported } = reportsOf(ruleset, onOutput);
  return {
    reports,
    layers: [...layers, verdicts, ...measured, ...reported].filter((layer) => layer.length > 0),
    measures,
    aggregates: {
      rows: 'count(1)',
      hash: exactSum(rowHash(ruleset, partitionBy)),
      cascadeBreaches: `count_if(${breachesCascade(ruleset)})`,
    },
    firings: `${HISTORY_COLUMN}.fired`,
    checks,
  };
}

/** Covers what the rules decided, and what a folder's name must carry. The other columns need not be read again. */
function rowHash({ written }: CheckedRuleset, partitionBy: readonly string[]): string {
  return `xxhash64(${[...written.map(({ name }) => name), ...partitionBy, HISTORY_COLUMN].map(quoteName).join(', ')})`;
}

/** As text, since it outgrows a JSON number. */
function exactSum(value: string): string {
  return `cast(coalesce(sum(cast(${value} AS decimal(20,0))), 0) AS string)`;
}

/** Replays a row's firings against the groups, by other means than the fold's bit masks. Null marks a breach. */
function breachesCascade({ rules }: CheckedRuleset): string {
  const uses = groupUses(rules);
  if (uses.every(({ blockedBy }) => blockedBy.length === 0)) return 'false';
  const groups = (part: 'blockedBy' | 'takes'): string =>
    `element_at(cast(array(${uses.map((use) => `array(${use[part].join(', ')})`).join(', ')}) AS array<array<int>>), _rw_p)`;
  const next = `if(arrays_overlap(_rw_taken, ${groups('blockedBy')}), NULL, concat(_rw_taken, ${groups('takes')}))`;
  return `isnull(aggregate(${POSITIONS}, cast(array() AS array<int>), (_rw_taken, _rw_p) -> ${next}))`;
}
