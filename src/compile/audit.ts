import type { CheckedRuleset } from '../rules/checked.js';
import { appendAt } from '../rules/collections.js';
import { columnsRead } from '../rules/expression.js';
import { HISTORY_COLUMN, NULL_PARTITION, OUTCOME_COLUMN } from '../rules/names.js';
import { quoteName } from '../rules/sql/quote.js';
import { groupUses } from './cascade.js';
import { type Context, evaluateCondition } from './expressions/evaluate.js';
import { RejectionTable } from './expressions/faults.js';
import { measuresOf } from './measures.js';
import type { Audit, Engine, Layer, Plan } from './plan.js';
import { reportsOf } from './reports.js';
import { outputNames } from './result.js';
import { anyOf, arrayOf, listAt } from './sql.js';

const HASH = '_rw_hash';
const TALLY = '_rw_tally';
/** What the job calls all of the row's firings, this one's place among them from 0, and its rule. */
const FIRINGS = 'fired';
const PLACE = 'place';
const POSITION = 'position';
/** A sample row begins with this many of its columns, to tell which row it is. */
const LEADING_COLUMNS = 3;

/** With a column's name after it, the count of rows whose value a folder's name would turn into null. */
export const WITHOUT_FOLDER = 'without folder ';

/** What the job counts while it writes. */
export function countedWhileWriting(
  ruleset: CheckedRuleset,
  partitionBy: readonly string[],
  tally: string,
): Plan['counted'] {
  const isOutput = `${OUTCOME_COLUMN} = 'output'`;
  const unnamed = partitionBy.map((name) => [
    `${WITHOUT_FOLDER}${name}`,
    `${isOutput} AND cast(${quoteName(name)} AS string) IN ('', '${NULL_PARTITION}')`,
  ]);
  return {
    select: [`${tally} AS ${TALLY}`],
    counts: { output: isOutput, rejected: `NOT ${isOutput}`, ...Object.fromEntries(unnamed) },
    sums: { tally: `if(${isOutput}, ${TALLY}, 0L)`, hash: `if(${isOutput}, ${rowHash(ruleset, partitionBy)}, 0L)` },
  };
}

/** What the job asks of the files that it wrote. */
export function auditOf(
  ruleset: CheckedRuleset,
  context: Context,
  partitionBy: readonly string[],
  engine: Engine,
): Audit {
  const onOutput = {
    ...context,
    column: quoteName,
    rejections: new RejectionTable(),
    marksConstants: false,
    readsFinite: true,
  };
  const layers: Layer[] = [];
  const verdicts: Layer = [[HASH, rowHash(ruleset, partitionBy)]];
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
    hash: HASH,
    firings: { of: `${HISTORY_COLUMN}.fired`, areAlike: engine === 'sail', breaches: breachesCascade(ruleset) },
    checks,
  };
}

/** Covers what the rules decided, and what a folder's name must carry. The other columns need not be read again. */
function rowHash({ written }: CheckedRuleset, partitionBy: readonly string[]): string {
  return `xxhash64(${[...written.map(({ name }) => name), ...partitionBy, HISTORY_COLUMN].map(quoteName).join(', ')})`;
}

/** Whether a firing follows one that took a group of its rule, by other means than the bit masks that should prevent it. */
function breachesCascade({ rules }: CheckedRuleset): string {
  const uses = groupUses(rules);
  const takers: number[][] = [];
  for (const [at, { takes }] of uses.entries()) {
    for (const group of takes) appendAt(takers, group, at + 1);
  }
  const maxGroups = uses.reduce((count, { blockedBy }) => Math.max(count, blockedBy.length), 0);
  if (maxGroups === 0) return 'false';
  const ofRule = (numbers: number[]): string => `get(${arrayOf(numbers, 'int')}, ${POSITION} - 1)`;
  const firstTaker = ofRule(
    uses.map(({ blockedBy }) => Math.min(rules.length + 1, ...blockedBy.map((group) => takers[group]?.[0] ?? 0))),
  );
  const overlaps = Array.from({ length: maxGroups }, (_, nth) => {
    const group = ofRule(uses.map(({ blockedBy }) => blockedBy[nth] ?? takers.length));
    return `arrays_overlap(slice(${FIRINGS}, 1, ${PLACE}), ${listAt([...takers, []], group)})`;
  });
  // Firings are in order, so the one before settles most cases.
  return `if(get(${FIRINGS}, ${PLACE} - 1) >= ${firstTaker}, ${anyOf(overlaps)}, false)`;
}
