import { type AsyncBuffer, type FileMetaData, parquetMetadataAsync, parquetSchema, type SchemaTree } from 'hyparquet';
import { messageOf } from '../errors.js';
import { type Field, type PlainKind, type SqlType, UNKNOWN } from '../rules/sql/types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';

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

export function bufferOf(storage: Storage, { uri, size }: StoredFile): AsyncBuffer {
  return {
    byteLength: size,
    slice: async (start, end = size) => new Uint8Array(await storage.readRange(uri, start, end - start)).buffer,
  };
}

/** Reads only the end of the file. */
export async function readFooter(storage: Storage, file: StoredFile): Promise<Footer> {
  const { uri, size } = file;
  let storageFailed = false;
  const slice = async (start: number, end = size): Promise<ArrayBuffer> => {
    storageFailed = true;
    const bytes = await bufferOf(storage, file).slice(start, end);
    storageFailed = false;
    return bytes;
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
