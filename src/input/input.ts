import { RulewrightError, unknownName } from '../errors.js';
import type { InputShape } from '../rules/input-shape.js';
import { keyOf } from '../rules/name-key.js';
import { HISTORY_COLUMN, isReserved } from '../rules/names.js';
import { didYouMean, listed, type Problem } from '../rules/problems.js';
import { NO_SAMPLE_ADDITIONS, type ReadOptions, type SampleAdditions } from '../rules/read-options.js';
import { type Field, findField, type SqlType } from '../rules/sql/types.js';
import { tableNameOf } from '../store/locations.js';
import type { Storage } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { type Expectations, NO_EXPECTATIONS } from './expectations.js';
import type { Chooser } from './files.js';
import { listFolder } from './folder.js';
import { valuesIn } from './json.js';
import { columnsIn } from './json-columns.js';
import {
  type Layout,
  type Listed,
  type Note,
  type PartToRead,
  type Reading,
  SAMPLE_BYTES,
  type SampleRow,
} from './layout.js';
import { readerOf } from './values.js';

/** What an input is: its files, how to read them, and their columns. */
export interface Input
  extends InputShape,
    Pick<Layout, 'dialect' | 'rows' | 'isWhole'>,
    Pick<Listed, 'files' | 'foldersOf'> {
  parts: PartToRead[];
  /** Warnings on how it is read. */
  problems: Problem[];
  /** The first rows, as a run would read them. */
  sample(most: number): Promise<SampleRow[]>;
}

export interface InputOptions {
  /** Columns that this leaves out are inferred. */
  declared?: readonly Field[] | undefined;
  partitionFilter?: string | undefined;
  /** Of the catalog, for a table. */
  region?: string | undefined;
  read?: ReadOptions | undefined;
  /** Picks the files to read from those that are there. */
  choose?: Chooser | undefined;
  sampleAdditions?: SampleAdditions | undefined;
  /** `wanted` names columns as rules do. */
  expectations?: Expectations | undefined;
  sampleBytes?: number | undefined;
}

const EMBEDDED_SAMPLE = 2000;

/** Reads only listings, footers, and the first and last lines. */
export async function describeInput(storage: Storage, location: string, options: InputOptions = {}): Promise<Input> {
  const {
    declared = [],
    partitionFilter,
    read = {},
    choose = async (files) => files,
    sampleAdditions = NO_SAMPLE_ADDITIONS,
    expectations = NO_EXPECTATIONS,
    sampleBytes = SAMPLE_BYTES,
  } = options;
  const table = tableNameOf(location);
  if (table && declared.length > 0 && !read.jsonColumn) {
    throw new RulewrightError('usage', 'A table brings its own types. Leave the schema out.');
  }
  if (!table && partitionFilter !== undefined) {
    throw new RulewrightError('usage', 'A partition filter needs a glue:// table as the input.');
  }
  // The schema may name a column as rules do, or as the files do.
  const renames = Object.entries(read.rename ?? {}).map(([from, to]) => ({ from, to, name: to }));
  const asInFiles = (field: Field): Field => ({ ...field, name: findField(renames, field.name)?.from ?? field.name });
  const inFiles = declared.map(asInFiles);
  const reading: Reading = {
    storage,
    location,
    files: [],
    declared: inFiles,
    options: read,
    sampleAdditions,
    expectations: { ...expectations, wanted: expectations.wanted.map(asInFiles) },
    sampleBytes,
  };
  const { layout, ...found } = table
    ? await (await import('./table.js')).listTable(reading, table, options, choose)
    : await listFolder(reading, choose);
  const { format, own, isOpen, isWhole, parts, dialect, rows, notes } = layout;

  const embedded = read.jsonColumn === undefined ? undefined : await embeddedIn(layout, read.jsonColumn, reading);
  const stored = [...own, ...found.partitions, ...(embedded?.columns ?? [])];
  if (stored.length === 0) {
    throw badInput(
      location,
      'the input is empty, and has no columns',
      'Check that it has arrived; to run on it as it is, give --schema and --allow-empty',
    );
  }
  checkDeclared(location, stored, inFiles);
  const renamed = renamesIn(stored, renames);
  const newName = (name: string): string => renamed.find(({ from }) => from === name)?.to ?? name;
  const columns = stored.map(({ name, type, mistyped }) => ({
    name: newName(name),
    type,
    ...(mistyped && { mistyped }),
  }));
  checkNames(location, columns);

  const completed = (row: SampleRow): SampleRow => {
    if (!('values' in row)) return row;
    const text = embedded && (row.values[embedded.column] as string | null);
    const inner = embedded ? valuesIn(text ?? '{}', embedded.columns, embedded.column, read.nulls) : { values: {} };
    if ('message' in inner) {
      return { file: row.file, ...(row.line && { line: row.line }), text: row.text ?? text ?? '', ...inner };
    }
    const folders = found
      .foldersOf(row.file)
      .map((value) => (read.nulls?.includes(value?.trim() ?? '') ? null : value))
      .map((value, at) => [found.partitions[at]?.name, readerOf(found.partitions[at] as Field)(value ?? '')]);
    const values = Object.entries({ ...row.values, ...Object.fromEntries(folders), ...inner.values });
    return { ...row, values: Object.fromEntries(values.map(([name, value]) => [newName(name), value])) };
  };
  return {
    ...found,
    format,
    own,
    isOpen,
    isWhole,
    parts,
    dialect,
    rows,
    embedded,
    renamed,
    columns,
    nulls: read.nulls ?? [],
    problems: [...notes, ...(embedded?.notes ?? [])].map((note) => ({
      severity: 'warning',
      rule: null,
      file: location,
      ...note,
    })),
    sample: async (most) => (await layout.sample(most)).map(completed),
  };
}

async function embeddedIn(
  layout: Layout,
  wanted: string,
  reading: Reading,
): Promise<NonNullable<Input['embedded']> & { notes: Note[] }> {
  const { declared, sampleAdditions, expectations } = reading;
  const column = findField(layout.own, wanted);
  if (!column) {
    throw unknownName(
      'column',
      wanted,
      layout.own.map(({ name }) => name),
      'Check --json-column.',
    );
  }
  if (column.type.kind !== 'string') {
    throw new RulewrightError(
      'usage',
      `The column ${column.name} does not hold text, and so no JSON. Check --json-column.`,
    );
  }
  const isEmbedded = ({ name }: Field): boolean => !findField(layout.own, name);
  const isNative = layout.rows !== null;
  const rows = await layout.sample(isNative ? EMBEDDED_SAMPLE : Number.POSITIVE_INFINITY, [column.name]);
  const texts = [
    ...[...rows, ...layout.late].flatMap((row) => ('values' in row ? (row.values[column.name] ?? []) : [])),
    ...(isNative ? sampleAdditions.records.map(({ text }) => text) : []),
  ];
  return {
    column: column.name,
    ...columnsIn(
      texts.map(String),
      { ...reading, declared: declared.filter(isEmbedded), expectations: { ...expectations, previous: [] } },
      layout.isWhole,
    ),
  };
}

/** Besides those that were asked for, the history of an earlier run stays with its row as `_history_1`, or the next free number. */
function renamesIn(columns: readonly Field[], wanted: Input['renamed']): Input['renamed'] {
  const renamed = wanted.map(({ from, to }) => {
    const column = findField(columns, from);
    if (!column) {
      throw unknownName(
        'column',
        from,
        columns.map(({ name }) => name),
        'Check --rename.',
      );
    }
    return { from: column.name, to };
  });
  const earlier = findField(columns, HISTORY_COLUMN)?.name;
  if (earlier === undefined || renamed.some(({ from }) => from === earlier)) return renamed;
  let count = 1;
  while (findField(columns, `${HISTORY_COLUMN}_${count}`)) count++;
  return [...renamed, { from: earlier, to: `${HISTORY_COLUMN}_${count}` }];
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
  const seen = new Set<string>();
  for (const { name, type } of columns) {
    const twins = twinsWithin(type);
    if (twins) {
      throw badInput(
        location,
        `within ${name}, the fields ${twins.join(' and ')} differ only by letter case`,
        'Rename one of them',
      );
    }
    if (isReserved(name)) {
      throw badInput(
        location,
        `the column name ${name} is reserved for history and rejected rows`,
        'Give it another with --rename',
      );
    }
    if (seen.has(keyOf(name))) {
      throw badInput(
        location,
        `two columns are named ${name}, counting any letter case as the same`,
        'Rename one of them',
      );
    }
    seen.add(keyOf(name));
  }
}

function twinsWithin(type: SqlType): string[] | undefined {
  if (type.kind === 'array') return twinsWithin(type.element);
  if (type.kind === 'map') return twinsWithin(type.value);
  if (type.kind !== 'struct') return undefined;
  const spellings = new Map<string, string>();
  for (const field of type.fields) {
    const earlier = spellings.get(keyOf(field.name));
    const twins = earlier === undefined ? twinsWithin(field.type) : [earlier, field.name];
    if (twins) return twins;
    spellings.set(keyOf(field.name), field.name);
  }
  return undefined;
}
