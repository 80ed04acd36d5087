import { RulewrightError } from '../errors.js';
import type { CheckedRuleset } from '../rules/checked.js';
import type { InputShape } from '../rules/input-shape.js';
import { findName } from '../rules/name-key.js';
import { didYouMean } from '../rules/problems.js';
import { quoteName } from '../rules/sql/quote.js';
import { isIntegral, UNKNOWN } from '../rules/sql/types.js';
import type { Types } from '../rules/typing.js';
import type { Copy } from './plan.js';
import { outputNames } from './result.js';
import { VECTORIZED_READER } from './settings.js';
import { outlineOf, wideHistory } from './wide-history.js';

/** How the result's files are arranged. */
export interface Layout {
  /** Columns that become `name=value` folders. */
  partitionBy?: string[] | undefined;
  /** Text is derived from the Parquet, which is kept for `explain` and `replay`. Default: parquet. */
  format?: 'parquet' | 'csv' | 'jsonl' | undefined;
  /** In CSV, put a quote before text that a spreadsheet would take for a formula. Default: false. */
  spreadsheetSafe?: boolean | undefined;
  /** Default: snappy. Text is compressed only by gzip. */
  compression?: 'snappy' | 'zstd' | 'gzip' | 'none' | undefined;
  /** A rough size for each file. Default: a file for each 128 MB of input. */
  targetFileMb?: number | undefined;
  /** `table` publishes the rows without `_history`, beside a wide history table. It writes three times. Default: `column`. */
  history?: 'column' | 'table' | undefined;
}

/** About how much smaller Parquet is than the same rows as text. */
const TEXT_TO_PARQUET = 3;

/** Each task writes a file, so its size follows from how much a task reads. */
export function layoutSettings(
  { compression = 'snappy', targetFileMb }: Layout,
  { format, parts }: InputShape,
): Record<string, string> {
  const taskBytes =
    targetFileMb && targetFileMb * 2 ** 20 * (format === 'parquet' || format === 'orc' ? 1 : TEXT_TO_PARQUET);
  return {
    'spark.sql.parquet.compression.codec': compression,
    [VECTORIZED_READER]: String(!parts.some(({ hasSplitBytes }) => hasSplitBytes)),
    ...(taskBytes && {
      'spark.sql.files.maxPartitionBytes': String(taskBytes),
      'spark.sql.files.minPartitionNum': '1',
    }),
  };
}

/** As the output spells them. */
export function partitionColumns({ partitionBy = [] }: Layout, ruleset: CheckedRuleset, types: Types): string[] {
  const names = outputNames(ruleset);
  const columns = partitionBy.map((wanted) => {
    const name = findName(names, wanted);
    if (name === undefined) {
      throw new RulewrightError(
        'usage',
        `The output has no column ${wanted} to partition by. ${didYouMean(wanted, names) ?? 'Check the name.'}`,
      );
    }
    const type = types.get(name) ?? UNKNOWN;
    if (isIntegral(type) || ['string', 'date', 'boolean'].includes(type.kind)) return name;
    throw new RulewrightError(
      'usage',
      `Cannot partition by ${name}, whose type is ${type.kind}. Use text, a whole number, a date or a boolean, declared if a rule writes it.`,
    );
  });
  return [...new Set(columns)];
}

/** `published` stands in for the rows as they were first written. */
export function copiesOf(layout: Layout, ruleset: CheckedRuleset, partitionBy: string[]): Record<string, Copy> {
  const { history, format = 'parquet', compression, spreadsheetSafe = false } = layout;
  const text: Copy['text'] =
    format === 'parquet'
      ? undefined
      : { format: format === 'csv' ? 'csv' : 'json', isGzip: compression === 'gzip', forSpreadsheets: spreadsheetSafe };
  const select = history === 'table' ? outputNames(ruleset).map(quoteName) : ['*'];
  const published = { settings: {}, layers: [], select, partitionBy, text };
  if (history !== 'table') return text ? { published } : {};
  return {
    published,
    history: {
      ...wideHistory(
        ruleset.input.map(({ name }) => name),
        outlineOf(ruleset),
      ),
      partitionBy: [],
    },
  };
}
