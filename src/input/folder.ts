import { keyOf } from '../rules/name-key.js';
import type { ReadOptions } from '../rules/read-options.js';
import { type Field, findField } from '../rules/sql/types.js';
import type { StoredFile } from '../store/storage.js';
import { readCsv } from './csv.js';
import { type Chooser, formatOf, listFiles } from './files.js';
import { readJson } from './json.js';
import type { Layout, Listed, Note, Reading, SampleRow } from './layout.js';
import { byValues, Folders } from './partitions.js';
import { readerOf } from './values.js';

const ROWS_COMPARED = 20;

/** A file, a folder or a glob. */
export async function listFolder(given: Reading, choose: Chooser): Promise<Listed> {
  const { storage, declared, options } = given;
  const { base, files: present } = await listFiles(storage, given.location);
  const chosen = await choose(present);
  const filled = chosen.filter(({ size }) => size > 0);
  const files = filled.length > 0 ? filled : chosen;
  const folders = new Folders(base, files);
  const format = options.inputFormat ?? (await formatOf(storage, files[0] as StoredFile));
  const layoutWithout = (names: readonly string[]): Promise<Layout> => {
    const isOwn = ({ name }: Field): boolean => !names.some((other) => keyOf(other) === keyOf(name));
    const expectations = { ...given.expectations, previous: given.expectations.previous.filter(isOwn) };
    return layoutOf(format, { ...given, files, expectations, declared: declared.filter(isOwn) });
  };
  let layout = await layoutWithout(folders.names);
  // Polars keeps a partition's column in the files too, where it has its type.
  const names = folders.names.filter((name) => !findField(layout.own, name));
  const repeated = folders.names.filter((name) => !names.includes(name));
  if (repeated.length > 0) layout = await layoutWithout(names);

  const foldersOf = (uri: string): (string | null)[] => names.map((name) => folders.valueOf(uri, name));
  const parts = layout.parts.flatMap((part) => {
    const isBeyondSpark = (uri: string): boolean =>
      part.needsRepacking || repeated.length > 0 || !folders.suitSpark(uri);
    return byValues(part, (uri) => (names.length > 0 && isBeyondSpark(uri) ? foldersOf(uri) : undefined));
  });
  const notes = [...layout.notes, ...(await disagreements(layout, folders, repeated))];
  const partitions = names.map((name) => folders.columnOf(name, given));
  return { location: base, files, partitions, foldersOf, layout: { ...layout, parts, notes } };
}

async function disagreements(layout: Layout, folders: Folders, repeated: string[]): Promise<Note[]> {
  const rows = repeated.length > 0 ? await layout.sample(ROWS_COMPARED, repeated) : [];
  return repeated.flatMap((name) => {
    const column = findField(layout.own, name) as Field;
    const read = readerOf({ type: column.type });
    const differs = (row: SampleRow): boolean =>
      'values' in row && (row.values[column.name] || null) !== (read(folders.valueOf(row.file, name) ?? '') || null);
    if (!['string', 'date', 'int', 'bigint'].includes(column.type.kind) || !rows.some(differs)) return [];
    const message = `The column ${name} is in the files and in their folders' names, which disagree. The files' values are taken`;
    return [
      { code: 'partition-differs', message, suggestion: 'if they are two things, give the folders another name' },
    ];
  });
}

async function layoutOf(format: NonNullable<ReadOptions['inputFormat']>, reading: Reading): Promise<Layout> {
  if (format === 'parquet' || format === 'orc') return (await import('./native.js')).readNative(reading, format);
  if (format !== 'json') return readCsv(reading, format === 'xlsx');
  const { jsonColumn } = reading.options;
  if (jsonColumn === undefined) return readJson(reading);
  // The keys of the embedded JSON are not also those of the record.
  return readJson({ ...reading, declared: [{ name: jsonColumn, type: { kind: 'string' } }] });
}
