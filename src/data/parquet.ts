import { type FileMetaData, parquetMetadataAsync, parquetSchema, type SchemaTree } from 'hyparquet';
import pMap from 'p-map';
import { messageOf } from '../errors.js';
import { type Field, type PlainKind, type SqlType, typeSql, UNKNOWN } from '../rules/sql/types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { FILES_AT_ONCE } from './files.js';

export interface Footer {
  rows: number;
  columns: Field[];
}

const FIRST_READ_BYTES = 64 * 1024;

const PHYSICAL: Record<string, PlainKind> = {
  BOOLEAN: 'boolean',
  INT32: 'int',
  INT64: 'bigint',
  INT96: 'timestamp',
  FLOAT: 'float',
  DOUBLE: 'double',
  BYTE_ARRAY: 'binary',
  FIXED_LEN_BYTE_ARRAY: 'binary',
};

const ANNOTATED: Record<string, PlainKind> = {
  UTF8: 'string',
  STRING: 'string',
  ENUM: 'string',
  JSON: 'string',
  DATE: 'date',
  TIMESTAMP_MILLIS: 'timestamp',
  TIMESTAMP_MICROS: 'timestamp',
  INT_8: 'tinyint',
  INT_16: 'smallint',
  INT_32: 'int',
  INT_64: 'bigint',
  UINT_8: 'smallint',
  UINT_16: 'int',
  UINT_32: 'bigint',
};

/** Reads only the end of the file. */
export async function readFooter(storage: Storage, { uri, size }: StoredFile): Promise<Footer> {
  let storageFailed = false;
  const slice = async (start: number, end = size): Promise<ArrayBuffer> => {
    storageFailed = true;
    const bytes = await storage.readRange(uri, start, end - start);
    storageFailed = false;
    return new Uint8Array(bytes).buffer;
  };
  let metadata: FileMetaData;
  try {
    metadata = await parquetMetadataAsync({ byteLength: size, slice }, { initialFetchSize: FIRST_READ_BYTES });
  } catch (error) {
    if (storageFailed) throw error;
    throw badInput(uri, `this is not a whole Parquet file (${messageOf(error)})`, 'Write it again, or remove it');
  }
  return { rows: Number(metadata.num_rows), columns: parquetSchema(metadata).children.map(fieldOf) };
}

/** Spark takes the schema from one file, and would give nulls for what another holds under other names. */
export async function parquetLayout(storage: Storage, files: readonly StoredFile[]): Promise<Footer> {
  const [first, ...others] = files;
  if (!first) return { rows: 0, columns: [] };
  const { rows, columns } = await readFooter(storage, first);
  const expected = spelled(columns);
  const countRows = async (file: StoredFile): Promise<number> => {
    const footer = await readFooter(storage, file);
    const own = spelled(footer.columns);
    const differing = [
      ...own.filter((column) => !expected.includes(column)),
      ...expected.filter((column) => !own.includes(column)),
    ];
    if (differing.length === 0) return footer.rows;
    throw badInput(
      file.uri,
      `its columns differ from those of ${first.uri} in ${differing.join(', ')}`,
      'Give every file the same columns',
    );
  };
  const counts = await pMap(others, countRows, { concurrency: FILES_AT_ONCE });
  return { rows: counts.reduce((total, count) => total + count, rows), columns };
}

function spelled(columns: readonly Field[]): string[] {
  return columns.map(({ name, type }) => `${name} ${typeSql(type)}`);
}

function fieldOf(node: SchemaTree): Field {
  const type = typeOf(node);
  return {
    name: node.element.name,
    type: node.element.repetition_type === 'REPEATED' ? { kind: 'array', element: type } : type,
  };
}

function typeOf({ element, children }: SchemaTree): SqlType {
  const logical = element.logical_type;
  const annotation = element.converted_type ?? logical?.type;
  const [repeated] = children;
  const [item, value] = repeated?.children ?? [];
  if (annotation === 'LIST') return { kind: 'array', element: item && !value ? typeOf(item) : UNKNOWN };
  if (annotation === 'MAP') return item && value ? { kind: 'map', key: typeOf(item), value: typeOf(value) } : UNKNOWN;
  if (repeated) return annotation ? UNKNOWN : { kind: 'struct', fields: children.map(fieldOf) };
  if (annotation === 'DECIMAL') return { kind: 'decimal', digits: [element.precision ?? 38, element.scale ?? 0] };
  if (logical?.type === 'TIMESTAMP') return { kind: logical.isAdjustedToUTC ? 'timestamp' : 'timestamp_ntz' };
  const kind = annotation ? ANNOTATED[annotation] : PHYSICAL[element.type ?? ''];
  return kind ? { kind } : UNKNOWN;
}
