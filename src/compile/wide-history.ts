import { HISTORY_COLUMN, originalColumn, valueColumn } from '../rules/names.js';
import { quoteName, quoteText } from '../rules/sql/quote.js';
import type { ExportPlan, Layer } from './plan.js';
import { sparkSettings } from './settings.js';

export interface HistoryOptions {
  /** The files of a run's output. */
  files: string[];
  inputColumns: readonly string[];
  rules: readonly { name: string; writes: readonly string[] }[];
  timeZone: string;
}

/** Derives Stickler's table, with columns for every rule, from the sparse history that each row carries. */
export function wideHistoryPlan({ files, inputColumns, rules, timeZone }: HistoryOptions): ExportPlan {
  const written = [...new Set(rules.flatMap(({ writes }) => writes))];
  const ruleNames = `array(${rules.map(({ name }) => quoteText(name)).join(', ')})`;
  // For each column: the position of the rule behind each change, and its value after 0, 1, 2… changes.
  const timelines: Layer = written.flatMap((column, at): Layer => {
    const changes = `${HISTORY_COLUMN}.changes.${quoteName(column)}`;
    return [
      [`_rw_when${at}`, `transform(${changes}, _rw_change -> array_position(${ruleNames}, _rw_change.rule))`],
      [`_rw_values${at}`, `concat(${changes}.before, array(${quoteName(column)}))`],
    ];
  });
  const steps = rules.flatMap(({ name, writes }, index) => [
    `array_contains(${HISTORY_COLUMN}.fired.position, ${index + 1}) AS ${quoteName(name)}`,
    ...writes.map((column) => {
      const at = written.indexOf(column);
      return `_rw_values${at}[size(filter(_rw_when${at}, _rw_p -> _rw_p <= ${index + 1}))] AS ${quoteName(valueColumn(name, column))}`;
    }),
  ]);
  const originals = inputColumns
    .filter((column) => written.includes(column))
    .map((column) => `${HISTORY_COLUMN}.original.${quoteName(column)} AS ${quoteName(originalColumn(column))}`);
  return {
    formatVersion: 1,
    // A rule named Season may stand beside a column named season.
    settings: { ...sparkSettings(timeZone), 'spark.sql.caseSensitive': 'true' },
    source: {
      format: 'parquet',
      files,
      schema: null,
      options: {},
      where: null,
      layers: timelines.length > 0 ? [timelines] : [],
    },
    result: [...inputColumns.map(quoteName), ...steps, ...originals],
  };
}
