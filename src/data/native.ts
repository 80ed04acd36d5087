import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import pMap from 'p-map';
import { messageOf, RulewrightError } from '../errors.js';
import { type Field, findField, type SqlType, typeSql, UNKNOWN } from '../rules/sql/types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { FILES_AT_ONCE } from './files.js';
import type { Layout, Reading, SampleRow } from './layout.js';
import { readOrcFooter } from './orc.js';
import { bufferOf, readFooter } from './parquet.js';

/** Parquet and ORC. Spark takes the schema from one file, and would give nulls for what another holds under other names. */
export async function readNative(
  { storage, location, files, declared }: Reading,
  format: 'parquet' | 'orc',
): Promise<Layout> {
  const read = format === 'orc' ? readOrcFooter : readFooter;
  const [first, ...others] = files as [StoredFile, ...StoredFile[]];
  const { rows, columns } = await read(storage, first);
  const spelled = (fields: readonly Field[]): Set<string> =>
    new Set(fields.map(({ name, type }) => `${name} ${typeSql(type)}`));
  const expected = spelled(columns);
  const countRows = async (file: StoredFile): Promise<number> => {
    const footer = await read(storage, file);
    const own = spelled(footer.columns);
    const differing = [
      ...[...own].filter((column) => !expected.has(column)),
      ...[...expected].filter((column) => !own.has(column)),
    ];
    if (differing.length === 0) return footer.rows;
    throw badInput(
      file.uri,
      `its columns differ from those of ${first.uri} in ${differing.join(', ')}`,
      'Give every file the same columns',
    );
  };
  const counts = [rows, ...(await pMap(others, countRows, { concurrency: FILES_AT_ONCE }))];
  for (const { name, type } of declared) {
    const stored = typeSql(findField(columns, name)?.type ?? type);
    if (stored !== typeSql(type))
      throw badInput(
        location,
        `${name} is stored as ${stored}, but the schema says ${typeSql(type)}`,
        'These files bring their own types, so leave it out of the schema',
      );
  }
  return {
    ...{ format, own: columns, isOpen: false, isWhole: false, dialect: { format }, notes: [], late: [] },
    parts: [{ files: files.map(({ uri }) => uri), reading: 'native' }],
    rows: counts.reduce((total, count) => total + count, 0),
    async sample(most, wanted) {
      const sample: SampleRow[] = [];
      for (const [at, file] of format === 'parquet' ? files.entries() : []) {
        const rowEnd = Math.min(most - sample.length, counts[at] ?? 0);
        if (rowEnd > 0) sample.push(...(await firstRows(storage, file, columns, rowEnd, wanted)));
      }
      return sample;
    },
  };
}

async function firstRows(
  storage: Storage,
  file: StoredFile,
  fields: Field[],
  rowEnd: number,
  columns: string[] | undefined,
): Promise<SampleRow[]> {
  const rows = await parquetReadObjects({
    file: bufferOf(storage, file),
    compressors,
    rowEnd,
    ...(columns && { columns }),
  }).catch((error) => {
    if (error instanceof RulewrightError || error.code || error.$metadata) throw error;
    throw badInput(file.uri, `its rows cannot be read as Parquet (${messageOf(error)})`, 'Have it written again');
  });
  return rows.map((row) => ({
    file: file.uri,
    values: plainValue(row, { kind: 'struct', fields }) as Record<string, unknown>,
  }));
}

function plainValue(value: unknown, type: SqlType): unknown {
  if (value === undefined || value === null) return null;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number')
    return type.kind === 'decimal'
      ? Number(value.toFixed(type.digits?.[1]))
      : Number.isFinite(value)
        ? value
        : String(value);
  if (value instanceof Date) return value.toISOString().slice(0, type.kind === 'date' ? 10 : undefined);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value))
    return value.map((item) => plainValue(item, type.kind === 'array' ? type.element : UNKNOWN));
  if (typeof value !== 'object') return value;
  const typeOf = (key: string): SqlType =>
    (type.kind === 'struct' ? findField(type.fields, key)?.type : type.kind === 'map' ? type.value : undefined) ??
    UNKNOWN;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, plainValue(member, typeOf(key))]));
}
