import { HISTORY_COLUMN, OUTCOME_COLUMN, REJECTION_COLUMNS } from '../../rules/names.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import type { Part, Plan, Source } from '../plan.js';
import { FILE, RECORD, UNREADABLE } from '../source/source.js';
import { structOf } from '../sql.js';
import { type Frame, INPUT, REJECTION, ROW } from './query.js';

/** An `added` column is one that the ruleset gave its input. */
type Columns = readonly { name: string; type: string; added?: boolean | undefined }[];

/** What a run wrote. */
export interface StoredRows {
  output: { folder: string; files: string[]; columns: Columns };
  rejectedFiles: string[];
  input: Columns;
  /** The columns that its rules write. */
  written: readonly string[];
}

export function parquetSource(files: string[], known?: { folder: string; columns: Columns }): Source {
  // With these two, the columns that the rows are partitioned by come back, and in their own types.
  const schema = known?.columns.map(({ name, type }) => `${quoteName(name)} ${type}`).join(', ') ?? null;
  const options: Part['options'] = known ? { basePath: known.folder } : {};
  return {
    parts: [{ format: 'parquet', files, schema, options, where: null, layers: [] }],
    isRecord: 'true',
    layers: [],
  };
}

function structNamed(names: readonly string[], value: (name: string) => string = quoteName): string {
  return names.length > 0
    ? structOf(names.map((name) => [quoteText(name), value(name)]))
    : "named_struct('_rw_none', 0)";
}

/**
 * A run's output and rejected rows as one frame. Each row has its input, which the history gives back, so the input files
 * are not needed. `where` sees the output's columns; on a rejected row they hold the input.
 */
export function storedRows(
  name: string,
  { output, rejectedFiles, input, written }: StoredRows,
  where = 'true',
): Frame[] {
  const inputNames = input.map((column) => column.name);
  const original = (column: string): string =>
    (written.includes(column) ? `${HISTORY_COLUMN}.original.` : '') + quoteName(column);
  const row = structNamed(output.columns.map((column) => column.name));
  const frames: Frame[] = [{ name: `${name}_output`, source: parquetSource(output.files, output) }];
  const parts = [
    `SELECT ${structNamed(inputNames, original)} AS ${INPUT}, ${row} AS ${ROW}, cast(NULL AS ${REJECTION_TYPE}) AS ${REJECTION} FROM ${name}_output WHERE ${where}`,
  ];
  if (rejectedFiles.length > 0) {
    const asOutput = output.columns.map(
      ({ name, type }) =>
        `try_cast(${inputNames.includes(name) ? quoteName(name) : 'NULL'} AS ${type}) AS ${quoteName(name)}`,
    );
    const reason = structOf(REJECTION_COLUMNS.map((column) => [quoteText(column.slice(1)), column]));
    const rejected = `SELECT ${structNamed(inputNames)} AS ${INPUT}, ${reason} AS ${REJECTION}, ${asOutput.join(', ')} FROM ${name}_rejected`;
    frames.push({ name: `${name}_rejected`, source: parquetSource(rejectedFiles) });
    parts.push(`SELECT ${INPUT}, NULL, ${REJECTION} FROM (${rejected}) WHERE ${where}`);
  }
  return [...frames, { name, sql: parts.join(' UNION ALL ') }];
}

const REJECTION_TYPE = 'struct<rule:string,cause:string,message:string,record:string,file:string>';

/** The select list that makes stored rows look freshly read again, for rules to be applied to. */
export function asReadAgain(input: Columns): string {
  const isUnreadable = `${REJECTION}.cause = 'unreadable'`;
  return [
    // A column with no value at all was stored as text.
    ...input.map(
      ({ name, type }) => `${type === 'void' ? 'NULL' : `${INPUT}.${quoteName(name)}`} AS ${quoteName(name)}`,
    ),
    `if(${isUnreadable}, ${REJECTION}.message, NULL) AS ${UNREADABLE}`,
    `${REJECTION}.record AS ${RECORD}`,
    `concat('=', ${REJECTION}.file) AS ${FILE}`,
  ].join(', ');
}

/** The select item that gives freshly read rows their `INPUT`. */
export function inputStruct(input: Columns): string {
  const isVoid = (name: string): boolean => input.some((column) => column.name === name && column.type === 'void');
  const names = input.map(({ name }) => name);
  const struct = structNamed(names, (name) => (isVoid(name) ? 'cast(NULL AS string)' : quoteName(name)));
  return `${struct} AS ${INPUT}`;
}

/** Applies a plan to the rows that `sql` selects. They keep their columns, and gain its result as the struct `into`. */
export function applied(
  name: string,
  sql: string,
  { python, fitting, columns, probes, evaluator, kernel, apply, result }: Plan,
  into: string,
): Frame {
  return { name, sql, rules: { python, fitting, columns, probes, evaluator, kernel, apply, result }, into };
}

/** `ROW` and `REJECTION`, from the struct that `applied` made. */
export function outcomeOf(result: string, columns: readonly string[]): { row: string; rejection: string } {
  const row = structNamed([...columns, HISTORY_COLUMN], (column) => `${result}.${quoteName(column)}`);
  return {
    row: `if(${result}.${OUTCOME_COLUMN} = 'output', ${row}, NULL)`,
    rejection: `${result}.${HISTORY_COLUMN}.rejection`,
  };
}
