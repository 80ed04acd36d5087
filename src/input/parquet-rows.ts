import { type FileMetaData, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { compressors, decompressLz4Raw } from 'hyparquet-compressors';
import { messageOf, RulewrightError } from '../errors.js';
import { findField } from '../rules/sql/types.js';
import { PLACES_OF_SECOND, type StoredField, type StoredType } from '../rules/stored-types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import type { SampleRow } from './layout.js';
import { bufferOf } from './parquet.js';

const UNKNOWN: StoredType = { kind: 'unknown' };
/** The library's own fails on a page with no values. */
const COMPRESSORS = {
  ...compressors,
  LZ4_RAW: (bytes: Uint8Array, length: number): Uint8Array =>
    length > 0 ? decompressLz4Raw(bytes, length) : new Uint8Array(),
};
/** The library's own keep only milliseconds. */
const PARSERS = {
  timestampFromMicroseconds: momentOf,
  timestampFromNanoseconds: (nanos: bigint): string => momentOf(thousandsIn(nanos)),
};

/** The first rows of a Parquet file as values fit for JSON, perhaps of just some columns. */
export async function firstRows(
  storage: Storage,
  stored: StoredFile,
  fields: readonly StoredField[],
  rowEnd: number,
  wanted: readonly string[] | undefined,
): Promise<SampleRow[]> {
  const file = bufferOf(storage, stored);
  const columns = wanted?.flatMap((name) => findField(fields, name)?.name ?? []);
  if (columns?.length === 0) return [];
  try {
    const metadata = withRawIntervals(await parquetMetadataAsync(file));
    const rows = await parquetReadObjects({
      file,
      metadata,
      compressors: COMPRESSORS,
      rowEnd,
      utf8: false,
      parsers: PARSERS,
      ...(columns && { columns }),
    });
    const type: StoredType = { kind: 'struct', fields: [...fields] };
    return rows.map((row) => ({ file: stored.uri, values: plainValue(row, type) as Record<string, unknown> }));
  } catch (error) {
    const isOfStorage = ['code', '$metadata'].some((key) => key in Object(error));
    if (error instanceof RulewrightError || isOfStorage) throw error;
    throw badInput(stored.uri, `its rows cannot be read as Parquet (${messageOf(error)})`, 'Have it written again');
  }
}

/** The library refuses that annotation. */
function withRawIntervals(metadata: FileMetaData): FileMetaData {
  for (const element of metadata.schema) if (element.converted_type === 'INTERVAL') delete element.converted_type;
  return metadata;
}

function plainValue(value: unknown, type: StoredType): unknown {
  if (value === undefined || value === null) return null;
  const encoding = 'encoding' in type ? type.encoding : undefined;
  if (encoding && encoding in PLACES_OF_SECOND) {
    return timeOfDay(BigInt(value as bigint), PLACES_OF_SECOND[encoding as keyof typeof PLACES_OF_SECOND]);
  }
  if (encoding === 'interval') return durationOf(Buffer.from(value as Uint8Array));
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') {
    if (type.kind === 'decimal') return Number(value.toFixed(type.digits?.[1]));
    return Number.isFinite(value) ? value : String(value);
  }
  if (value instanceof Date) return value.toISOString().slice(0, type.kind === 'date' ? 10 : undefined);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) {
    return value.map((item) => plainValue(item, type.kind === 'array' ? type.element : UNKNOWN));
  }
  if (typeof value !== 'object') return value;
  const typeOf = (key: string): StoredType => {
    if (type.kind === 'struct') return findField(type.fields, key)?.type ?? UNKNOWN;
    return type.kind === 'map' ? type.value : UNKNOWN;
  };
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, plainValue(member, typeOf(key))]));
}

/** Rounded down, also before 1970. */
function thousandsIn(count: bigint): bigint {
  return count / 1000n - (count % 1000n < 0n ? 1n : 0n);
}

function momentOf(micros: bigint): string {
  const millis = thousandsIn(micros);
  const rest = micros - millis * 1000n;
  const moment = new Date(Number(millis)).toISOString();
  return rest === 0n ? moment : moment.replace('Z', `${String(rest).padStart(3, '0')}Z`);
}

function timeOfDay(count: bigint, places: number): string {
  const unit = 10n ** BigInt(places);
  const clock = new Date(Number(count / unit) * 1000).toISOString().slice(11, 19);
  return `${clock}.${String(count % unit).padStart(places, '0')}`.replace(/\.?0*$/, '');
}

function durationOf(bytes: Buffer): string {
  return `P${bytes.readUInt32LE(0)}M${bytes.readUInt32LE(4)}DT${(bytes.readUInt32LE(8) / 1000).toFixed(3)}S`;
}
