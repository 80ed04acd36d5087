import type { CheckedRuleset } from '../rules/checked.js';
import { HISTORY_COLUMN, originalColumn, valueColumn } from '../rules/names.js';
import { quoteName } from '../rules/sql/quote.js';
import type { Copy, ExportPlan, Layer } from './plan.js';
import { PLAN_VERSION } from './plan.js';
import { parquetSource } from './queries/rows.js';
import { sparkSettings } from './settings.js';

export interface RuleOutline {
  name: string;
  writes: string[];
}

export function outlineOf({ rules, tables }: CheckedRuleset): RuleOutline[] {
  const outline = rules.map(({ name, actions }) => ({
    name,
    writes: [...new Set(actions.map(({ column }) => column.text))],
  }));
  for (const { first, outputs } of tables) {
    for (const { column, picks } of outputs) {
      for (const [row, pick] of picks.entries()) if (pick > 0) outline[first + row]?.writes.push(column.text);
    }
  }
  return outline;
}

export interface HistoryOptions {
  /** A run's rows with their history. */
  rows: { folder: string; files: string[]; columns: readonly { name: string; type: string }[] };
  inputColumns: readonly string[];
  rules: readonly RuleOutline[];
  timeZone: string;
}

export function wideHistoryPlan({ rows, inputColumns, rules, timeZone }: HistoryOptions): ExportPlan {
  const { settings, layers, select } = wideHistory(inputColumns, rules);
  const source = { ...parquetSource(rows.files, rows), layers };
  return { formatVersion: PLAN_VERSION, settings: { ...sparkSettings(timeZone), ...settings }, source, result: select };
}

/** Derives Stickler's table, with columns for every rule, from the sparse history that each row carries. */
export function wideHistory(inputColumns: readonly string[], rules: readonly RuleOutline[]): Omit<Copy, 'partitionBy'> {
  const written = [...new Set(rules.flatMap(({ writes }) => writes))];
  const changesOf = (column: string): string => `${HISTORY_COLUMN}.changes.${quoteName(column)}`;
  // For each column, its value after 0, 1, 2… changes.
  const timelines: Layer = written.map((column, at) => [
    `_rw_values${at}`,
    `concat(${changesOf(column)}.before, array(${quoteName(column)}))`,
  ]);
  const steps = rules.flatMap(({ name, writes }, index) => [
    `array_contains(${HISTORY_COLUMN}.fired, ${index + 1}) AS ${quoteName(name)}`,
    ...writes.map((column) => {
      const at = written.indexOf(column);
      const changesSoFar = `size(filter(${changesOf(column)}.by, _rw_p -> _rw_p <= ${index + 1}))`;
      return `_rw_values${at}[${changesSoFar}] AS ${quoteName(valueColumn(name, column))}`;
    }),
  ]);
  const originals = inputColumns
    .filter((column) => written.includes(column))
    .map((column) => `${HISTORY_COLUMN}.original.${quoteName(column)} AS ${quoteName(originalColumn(column))}`);
  return {
    // A rule named Season may stand beside a column named season.
    settings: { 'spark.sql.caseSensitive': 'true' },
    layers: timelines.length > 0 ? [timelines] : [],
    select: [...inputColumns.map(quoteName), ...steps, ...originals],
  };
}
