import { RulewrightError } from '../errors.js';
import type { InputShape } from '../rules/input-shape.js';
import { HISTORY_COLUMN, isReserved } from '../rules/names.js';
import { didYouMean, listed } from '../rules/problems.js';
import { type Field, findField, isNested, typeSql } from '../rules/sql/types.js';
import { tableNameOf } from '../store/locations.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { csvLayout } from './csv.js';
import { type Chooser, formatOf, listFiles, partitionsOf } from './files.js';
import { inferFromText, textIfVoid } from './infer.js';
import { jsonLinesColumns } from './jsonl.js';
import { parquetLayout } from './parquet.js';
import { readSamples } from './sample.js';

/** What an input is: its files, how to read them, and their columns. */
export interface Input extends InputShape {
  files: StoredFile[];
  /** Known without reading the data only for Parquet. */
  rows: number | null;
}

type Layout = Pick<Input, 'dialect' | 'columns' | 'rows'>;

export interface InputOptions {
  /** Columns that this leaves out are inferred. */
  declared?: readonly Field[] | undefined;
  partitionFilter?: string | undefined;
  /** Picks the files to read from those that are there. */
  choose?: Chooser | undefined;
}

/** Reads only listings, footers and the first lines. */
export async function describeInput(
  storage: Storage,
  location: string,
  { declared = [], partitionFilter, choose = async (files) => files }: InputOptions = {},
): Promise<Input> {
  const table = tableNameOf(location);
  if (table ? declared.length > 0 : partitionFilter !== undefined) {
    throw new RulewrightError(
      'usage',
      table
        ? 'A table brings its own types. Leave the schema out.'
        : 'A partition filter needs a glue:// table as the input.',
    );
  }
  const input = table
    ? await (await import('./table.js')).describeTable(storage, location, table, partitionFilter, choose)
    : await describeFiles(storage, location, await choose(await listFiles(storage, location)), declared);
  const renamed = withEarlierHistory(input);
  checkNames(location, renamed.columns);
  return renamed;
}

/** The history that an earlier run wrote stays with its row, as `_history_1`, `_history_2` and so on. */
function withEarlierHistory(input: Input): Input {
  const earlier = findField(input.columns, HISTORY_COLUMN);
  if (!earlier) return input;
  let count = 1;
  while (findField(input.columns, `${HISTORY_COLUMN}_${count}`)) count++;
  const name = `${HISTORY_COLUMN}_${count}`;
  const columns = input.columns.map((column) => (column === earlier ? { ...column, name } : column));
  return { ...input, columns, renamed: [{ from: earlier.name, to: name }] };
}

async function describeFiles(
  storage: Storage,
  location: string,
  listing: StoredFile[],
  declared: readonly Field[],
): Promise<Input> {
  const filled = listing.filter(({ size }) => size > 0);
  const files = filled.length > 0 ? filled : listing;
  const partitions = [...partitionsOf(location, files)].map(([name, values]) =>
    textIfVoid({ name, type: findField(declared, name)?.type ?? inferFromText(values) }),
  );
  const layout = await layoutOf(
    storage,
    files,
    declared.filter(({ name }) => !findField(partitions, name)),
    location,
  );
  if (layout.columns.length === 0) {
    throw badInput(
      location,
      'the input is empty, and has no columns',
      'Check that it has arrived; to run on it as it is, give --schema and --allow-empty',
    );
  }
  const columns = [...layout.columns, ...partitions];
  return { location, files, ...layout, columns, partitions: partitions.map(({ name }) => name) };
}

async function layoutOf(
  storage: Storage,
  files: StoredFile[],
  declared: readonly Field[],
  location: string,
): Promise<Layout> {
  const format = await formatOf(storage, files[0] as StoredFile);
  if (format === 'parquet') {
    const { rows, columns } = await parquetLayout(storage, files);
    checkDeclared(location, columns, declared);
    for (const { name, type } of declared) {
      const stored = typeSql(findField(columns, name)?.type ?? type);
      if (stored === typeSql(type)) continue;
      throw badInput(
        location,
        `${name} is stored as ${stored}, but the schema says ${typeSql(type)}`,
        'Parquet brings its own types, so leave the schema out',
      );
    }
    return { dialect: { format }, columns, rows };
  }

  const { samples, whole } = await readSamples(storage, files);
  const typed = (found: Field[]): Field[] =>
    found.map((field) => ({
      ...field,
      type: findField(declared, field.name)?.type ?? (whole ? field : textIfVoid(field)).type,
    }));
  if (format === 'jsonl') {
    const found = jsonLinesColumns(samples);
    // A key may be absent from every line, and is then null.
    const columns = [...typed(found), ...declared.filter(({ name }) => !findField(found, name))];
    return { dialect: { format, sampled: !whole }, columns, rows: null };
  }

  const { columns, ...dialect } = await csvLayout(storage, files, samples);
  const nested = declared.find(({ type }) => isNested(type));
  if (nested)
    throw badInput(
      location,
      `CSV cannot hold the ${typeSql(nested.type)} that the schema gives ${nested.name}`,
      'Declare it as string, and use from_json or split in a rule',
    );
  if (columns.length > 0) checkDeclared(location, columns, declared);
  return { dialect: { format, ...dialect }, columns: columns.length > 0 ? typed(columns) : [...declared], rows: null };
}

function checkDeclared(location: string, columns: readonly Field[], declared: readonly Field[]): void {
  const absent = declared.find(({ name }) => !findField(columns, name));
  if (!absent) return;
  const names = columns.map(({ name }) => name);
  const hint = didYouMean(absent.name, names);
  throw badInput(
    location,
    `the schema names ${absent.name}, which the input lacks${hint ? ` (${hint})` : ''}`,
    `Its columns are ${listed(names)}`,
  );
}

export function checkNames(location: string, columns: readonly Field[]): void {
  for (const column of columns) {
    if (isReserved(column.name)) {
      throw badInput(
        location,
        `the column name ${column.name} is reserved for history and rejected rows`,
        'Rename or drop that column',
      );
    }
    if (findField(columns, column.name) !== column) {
      throw badInput(
        location,
        `two columns are named ${column.name}, counting any letter case as the same`,
        'Rename one of them',
      );
    }
  }
}
