import pMap from 'p-map';
import { listed } from '../rules/problems.js';
import type { TextColumn } from '../rules/spellings.js';
import { quoteIfNeeded } from '../rules/sql/quote.js';
import { type Field, findField, isNested, isNumeric, isTemporal, type SqlType, typeSql } from '../rules/sql/types.js';
import { leavesOf, needsDecoding } from '../rules/stored-types.js';
import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { commonColumns, type Variant } from './drift.js';
import { expectedOf } from './expectations.js';
import { FILES_AT_ONCE } from './files.js';
import { inferColumns, typeToRead } from './infer.js';
import type { Layout, Note, PartToRead, Reading, SampleRow } from './layout.js';
import { readOrcFooter } from './orc.js';
import { type Footer, readFooter } from './parquet.js';
import { firstRows } from './parquet-rows.js';
import { readerOf, UNFIT } from './values.js';

const SAMPLED_TEXTS = 2000;
/** Spark has no library for either of these. */
const REPACKED_CODEC = 'BROTLI';
const UNREAD_CODEC = 'LZO';

interface Group extends Variant {
  files: string[];
  needsRepacking: boolean;
}

/** Parquet and ORC. Spark takes the schema from one file, so files that differ are read apart and brought to one. */
export async function readNative(reading: Reading, format: 'parquet' | 'orc'): Promise<Layout> {
  const { storage, files } = reading;
  const groups = new Map<string, Group>();
  const look = async (file: StoredFile): Promise<Omit<Footer, 'columns'> & { group: Group }> => {
    const footer = await (format === 'orc' ? readOrcFooter : readFooter)(storage, file);
    if (format === 'parquet') checkReadable(file.uri, footer);
    const needsRepacking = Boolean(footer.hasNewTypes || footer.codecs?.includes(REPACKED_CODEC));
    const key = JSON.stringify([footer.columns, needsRepacking]);
    const group = groups.get(key) ?? { uri: file.uri, columns: footer.columns, files: [], needsRepacking };
    groups.set(key, group);
    return { rows: footer.rows, hasSplitBytes: footer.hasSplitBytes ?? false, group };
  };
  const found = await pMap(files, look, { concurrency: FILES_AT_ONCE });
  for (const [at, { group }] of found.entries()) group.files.push(files[at]?.uri ?? '');
  const variants = [...new Set(found.map(({ group }) => group))].map((group) => ({
    ...group,
    uri: group.files[0] ?? '',
  }));
  const { columns, notes } = commonColumns(variants);
  const hasSplitBytes = found.some((file) => file.hasSplitBytes);

  const storedRows: Layout['sample'] = async (most, wanted) => {
    const sample: SampleRow[] = [];
    for (const [at, { rows, group }] of format === 'parquet' ? found.entries() : []) {
      const rowEnd = Math.min(most - sample.length, rows);
      if (rowEnd > 0) {
        sample.push(...(await firstRows(storage, files[at] as StoredFile, group.columns, rowEnd, wanted)));
      }
    }
    return sample;
  };
  const own = await pMap(columns, (column) => asDeclared(column, reading, storedRows), { concurrency: 1 });
  const inNanoseconds = own.filter(({ name }) => variants.some((variant) => holdsNanoseconds(variant, name)));
  return {
    format,
    own,
    isOpen: false,
    isWhole: false,
    dialect: { format },
    late: [],
    notes: [...notes, ...inNanoseconds.filter(({ name }) => !findField(reading.declared, name)).map(nanosecondNote)],
    parts: partsOf(variants, own).map((part) => (hasSplitBytes ? { ...part, hasSplitBytes } : part)),
    rows: found.reduce((total, { rows }) => total + rows, 0),
    sample: async (most, wanted) => (await storedRows(most, wanted)).map((row) => inCommonColumns(row, own, reading)),
  };
}

function checkReadable(uri: string, { columns, codecs = [] }: Footer): void {
  if (codecs.includes(UNREAD_CODEC)) {
    throw badInput(
      uri,
      `it is compressed with ${UNREAD_CODEC}, which Spark cannot read`,
      'Write it with snappy or zstd',
    );
  }
  const unread = columns.filter(({ type }) => leavesOf(type).some(({ kind }) => kind === 'unknown'));
  if (unread.length === 0) return;
  throw badInput(
    uri,
    `Spark has no type for the column ${listed(unread.map(({ name }) => name))}, such as a variant or a decimal of over 38 digits`,
    'Write it as text or as a narrower decimal, or leave it out',
  );
}

function holdsNanoseconds({ columns }: Variant, name: string): boolean {
  const column = findField(columns, name);
  return column !== undefined && leavesOf(column.type).some(({ encoding }) => encoding === 'nanoseconds');
}

function nanosecondNote({ name, type }: Field): Note {
  const message = `The column ${name} is stored in nanoseconds, and Spark keeps only the microseconds`;
  return {
    code: 'nanoseconds',
    message,
    suggestion: `to accept that, give --schema "${quoteIfNeeded(name)} ${typeSql(type)}"`,
  };
}

/** These files bring their own types. But text may be read as another type, and a number as a spreadsheet's date. */
async function asDeclared(column: Field, reading: Reading, rowsOf: Layout['sample']): Promise<TextColumn> {
  const { location, options, expectations } = reading;
  const { name, type: stored } = column;
  const declared = findField(reading.declared, name)?.type;
  const { wanted, previous } = expectedOf(expectations, name);
  if (stored.kind === 'void') return { name, type: declared ?? previous?.type ?? stored, isGuessed: !declared };
  const mayBecome = (type: SqlType): boolean =>
    stored.kind === 'string' ? type.kind !== 'string' && !isNested(type) : isNumeric(stored) && isTemporal(type);
  if (declared && typeSql(declared) !== typeSql(stored) && !mayBecome(declared)) {
    throw badInput(
      location,
      `${name} is stored as ${typeSql(stored)}, but the schema says ${typeSql(declared)}`,
      'These files bring their own types, so leave it out of the schema',
    );
  }
  if (!mayBecome(declared ?? wanted ?? stored)) return { ...column, isGuessed: !declared };
  const values = (await rowsOf(SAMPLED_TEXTS, [name]))
    .flatMap((row) => ('values' in row ? Object.values(row.values) : []))
    .flatMap((value) => (value === null || options.nulls?.includes(String(value).trim()) ? [] : String(value)));
  const sampled = { name, values, declared, wanted };
  if (!typeToRead(sampled)) return { ...column, isGuessed: true };
  const [read] = inferColumns([sampled], { ...options, location, separator: ',' });
  return { ...(read as TextColumn), isReadAsText: true };
}

function partsOf(groups: readonly Group[], own: readonly TextColumn[]): PartToRead[] {
  const schemaOf = (fields: readonly Field[]): string => typeSql({ kind: 'struct', fields: [...fields] });
  const isAsStored = groups.every(
    ({ columns }) => schemaOf(columns) === schemaOf(own) && !columns.some(({ type }) => needsDecoding(type)),
  );
  const parts = new Map<string, PartToRead>();
  for (const { columns, files, needsRepacking } of groups) {
    // Whether a column is empty matters only where it is of another type.
    const stored = columns.map(({ name, type, isEmpty }) =>
      isEmpty && typeSql(type) !== typeSql(findField(own, name)?.type ?? type)
        ? { name, type, isEmpty }
        : { name, type },
    );
    const key = JSON.stringify([stored, needsRepacking]);
    const earlier = parts.get(key)?.files ?? [];
    parts.set(key, {
      files: [...earlier, ...files].sort(),
      reading: 'native',
      stored: isAsStored ? undefined : stored,
      needsRepacking,
    });
  }
  return [...parts.values()];
}

function inCommonColumns(row: SampleRow, own: readonly TextColumn[], { options }: Reading): SampleRow {
  if (!('values' in row)) return row;
  const given = Object.entries(row.values).map(([name, value]) => ({ name, value }));
  const values = own.map((column) => {
    const value = findField(given, column.name)?.value ?? null;
    if (!column.isReadAsText || value === null) return value;
    return options.nulls?.includes(String(value).trim()) ? null : readerOf(column)(String(value));
  });
  const unfit = own[values.indexOf(UNFIT)];
  if (!unfit) return { ...row, values: Object.fromEntries(own.map(({ name }, at) => [name, values[at]])) };
  const message = `The value of ${unfit.name} cannot be read as ${typeSql(unfit.type)}`;
  return { file: row.file, text: JSON.stringify(row.values), message };
}
