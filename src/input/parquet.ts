import { type AsyncBuffer, type FileMetaData, parquetMetadataAsync, parquetSchema, type SchemaTree } from 'hyparquet';
import { messageOf } from '../errors.js';
import { MAX_DIGITS, type PlainKind } from '../rules/sql/types.js';
import type { Encoding, StoredField, StoredType } from '../rules/stored-types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';

export interface Footer {
  rows: number;
  columns: StoredField[];
  /** Of a Parquet file, such as `SNAPPY`. */
  codecs?: string[];
  /** It has an annotation that is newer than Spark 3.5. */
  hasNewTypes?: boolean;
  hasSplitBytes?: boolean;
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
  BSON: 'binary',
  GEOMETRY: 'binary',
  GEOGRAPHY: 'binary',
  NULL: 'void',
};

const ENCODED: Record<string, [PlainKind, Encoding]> = {
  UUID: ['string', 'uuid'],
  FLOAT16: ['float', 'float16'],
  INTERVAL: ['string', 'interval'],
  TIME_MILLIS: ['string', 'milliseconds of day'],
  TIME_MICROS: ['string', 'microseconds of day'],
  TIME_NANOS: ['string', 'nanoseconds of day'],
};
const NEW_TYPES = ['FLOAT16', 'GEOMETRY', 'GEOGRAPHY'];
const UNKNOWN: StoredType = { kind: 'unknown' };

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
  const chunks = metadata.row_groups.flatMap(({ columns }) => columns.flatMap(({ meta_data }) => meta_data ?? []));
  const filled = new Set(
    chunks
      .filter(({ statistics, num_values }) => (statistics?.null_count ?? 0n) !== num_values)
      .map(({ path_in_schema: [name] }) => name),
  );
  const columns = parquetSchema(metadata).children.map((node) => {
    const isEmpty = node.children.length === 0 && !filled.has(node.element.name);
    return { ...fieldOf(node), isEmpty };
  });
  return {
    rows: Number(metadata.num_rows),
    columns,
    codecs: [...new Set(chunks.map(({ codec }) => codec))],
    hasNewTypes: metadata.schema.some(({ logical_type }) => NEW_TYPES.includes(logical_type?.type ?? '')),
    hasSplitBytes: chunks.some(({ encodings }) => encodings.includes('BYTE_STREAM_SPLIT')),
  };
}

function fieldOf(node: SchemaTree): StoredField {
  const type = typeOf(node);
  return {
    name: node.element.name,
    type: node.element.repetition_type === 'REPEATED' ? { kind: 'array', element: type } : type,
  };
}

/** `unknown` is one that cannot be read. */
function typeOf({ element, children }: SchemaTree): StoredType {
  const logical = element.logical_type;
  const annotation = logical?.type === 'TIME' ? `TIME_${logical.unit}` : (element.converted_type ?? logical?.type);
  const [repeated] = children;
  const [item, value] = repeated?.children ?? [];
  if (annotation === 'LIST' && repeated) {
    // Older writers have no level between the list and its items.
    const isItem = !item || value !== undefined || /^array$|_tuple$/.test(repeated.element.name);
    return { kind: 'array', element: isItem ? typeOf(repeated) : fieldOf(item).type };
  }
  if (annotation === 'MAP' || annotation === 'MAP_KEY_VALUE') {
    return item && value ? { kind: 'map', key: typeOf(item), value: typeOf(value) } : UNKNOWN;
  }
  if (repeated) return annotation ? UNKNOWN : { kind: 'struct', fields: children.map(fieldOf) };
  if (annotation === 'UINT_64') return { kind: 'decimal', digits: [20, 0] };
  if (annotation === 'DECIMAL') {
    const { precision = MAX_DIGITS, scale = 0 } = element;
    return precision > MAX_DIGITS ? UNKNOWN : { kind: 'decimal', digits: [precision, scale] };
  }
  if (logical?.type === 'TIMESTAMP') {
    const kind = logical.isAdjustedToUTC ? 'timestamp' : 'timestamp_ntz';
    return logical.unit === 'NANOS' ? { kind, encoding: 'nanoseconds' } : { kind };
  }
  const encoded = ENCODED[annotation ?? ''];
  if (encoded) return { kind: encoded[0], encoding: encoded[1] };
  const kind = annotation ? ANNOTATED[annotation] : PHYSICAL[element.type ?? ''];
  return kind ? { kind } : UNKNOWN;
}
