import type { TextColumn } from '../../rules/spellings.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import { findField, type SqlType, typeSql } from '../../rules/sql/types.js';
import {
  type Encoding,
  type Leaf,
  mapLeaves,
  needsDecoding,
  PLACES_OF_SECOND,
  type StoredField,
  type StoredType,
} from '../../rules/stored-types.js';
import { shortest } from '../exact/exact.js';
import { type Arm, structOf } from '../sql.js';

const RAW_TYPES: Record<Encoding, 'int' | 'bigint' | 'binary'> = {
  nanoseconds: 'bigint',
  uuid: 'binary',
  'milliseconds of day': 'int',
  'microseconds of day': 'bigint',
  'nanoseconds of day': 'bigint',
  float16: 'binary',
  interval: 'binary',
};

/** Given this schema, Spark passes over the annotations that it does not know, and reads what lies beneath. */
export function rawSchema(stored: readonly StoredField[]): string {
  const raw = ({ encoding, ...leaf }: Leaf): SqlType => {
    if (encoding) return { kind: RAW_TYPES[encoding] };
    return leaf.kind === 'void' ? { kind: 'int' } : leaf;
  };
  return stored.map(({ name, type }) => `${quoteName(name)} ${typeSql(mapLeaves(type, raw))}`).join(', ');
}

/** One of the input's columns, from files that have these. With `isReadAsText`, it is still text. */
export function columnFrom(stored: readonly StoredField[], { name, type, isReadAsText }: TextColumn): string {
  const own = findField(stored, name);
  const wanted: SqlType = isReadAsText ? { kind: 'string' } : type;
  return own && !own.isEmpty ? converted(quoteName(own.name), own.type, wanted, 0) : nullOf(wanted);
}

/** Where a whole number is too long for the double that other files make of its column. */
export function lostDigits(stored: readonly StoredField[], { name, type }: TextColumn): Arm[] {
  if (type.kind !== 'double' || findField(stored, name)?.type.kind !== 'bigint') return [];
  const message = `The value of ${name} has more digits than a double holds, which that column is in other files`;
  return [[`(${quoteName(name)} NOT BETWEEN -${2 ** 53}L AND ${2 ** 53}L)`, quoteText(message)]];
}

function nullOf(type: SqlType): string {
  return type.kind === 'void' ? 'NULL' : `cast(NULL AS ${typeSql(type)})`;
}

function converted(sql: string, from: StoredType, to: SqlType, depth: number): string {
  if (from.kind === 'void') return nullOf(to);
  if (!needsDecoding(from) && typeSql(from) === typeSql(to)) return sql;
  const item = `_rw_item${depth}`;
  if (from.kind === 'array' && to.kind === 'array') {
    return `transform(${sql}, ${item} -> ${converted(item, from.element, to.element, depth + 1)})`;
  }
  if (from.kind === 'map' && to.kind === 'map') {
    const keys = `transform(map_keys(${sql}), ${item} -> ${converted(item, from.key, to.key, depth + 1)})`;
    const values = `transform(map_values(${sql}), ${item} -> ${converted(item, from.value, to.value, depth + 1)})`;
    return `map_from_arrays(${keys}, ${values})`;
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const fields = to.fields.map(({ name, type }): [string, string] => {
      const own = findField(from.fields, name);
      return [quoteText(name), own ? converted(`${sql}.${quoteName(own.name)}`, own.type, type, depth) : nullOf(type)];
    });
    return `if(isnull(${sql}), NULL, ${structOf(fields)})`;
  }
  const value = 'encoding' in from && from.encoding ? decoded(sql, from.encoding, from) : sql;
  return `cast(${to.kind === 'float' ? value : shortest({ type: from }, value)} AS ${typeSql(to)})`;
}

function decoded(sql: string, encoding: Encoding, { kind }: StoredType): string {
  switch (encoding) {
    case 'nanoseconds': {
      const micros = `(${sql} div 1000 - if(${sql} % 1000 < 0, 1, 0))`;
      if (kind === 'timestamp') return `timestamp_micros(${micros})`;
      return `(TIMESTAMP_NTZ '1970-01-01' + make_dt_interval(0, 0, 0, ${micros} * 0.000001))`;
    }
    case 'uuid':
      return `regexp_replace(lower(hex(${sql})), '(.{8})(.{4})(.{4})(.{4})', '$1-$2-$3-$4-')`;
    case 'float16':
      return halfFloat(littleEndian(sql, 1, 2));
    case 'interval': {
      const [months, days, milliseconds] = [1, 5, 9].map((start) => littleEndian(sql, start, 4));
      return `concat('P', ${months}, 'M', ${days}, 'DT', ${milliseconds} * 0.001, 'S')`;
    }
    default:
      return timeOfDay(sql, PLACES_OF_SECOND[encoding]);
  }
}

function littleEndian(bytes: string, start: number, length: number): string {
  const digits = Array.from({ length }, (_, at) => `hex(substring(${bytes}, ${start + length - 1 - at}, 1))`);
  return `cast(conv(concat(${digits.join(', ')}), 16, 10) AS bigint)`;
}

/** One bit of sign, five of exponent and ten of fraction. */
function halfFloat(bits: string): string {
  const exponent = `(shiftright(${bits}, 10) & 31)`;
  const fraction = `(${bits} & 1023)`;
  const special = `cast(if(${fraction} = 0, 'Infinity', 'NaN') AS double)`;
  const size = `CASE ${exponent} WHEN 31 THEN ${special} WHEN 0 THEN ${fraction} * pow(2, -24) ELSE (1024 + ${fraction}) * pow(2, ${exponent} - 25) END`;
  return `cast(if(${bits} >= 32768, -1, 1) * ${size} AS float)`;
}

/** As `09:30:00` or `09:30:00.25`, which sort as times do. */
function timeOfDay(count: string, places: number): string {
  const padded = (number: string, length: number): string => `lpad(cast(${number} AS string), ${length}, '0')`;
  const seconds = `(${count} div ${10 ** places})`;
  const clock = [`${seconds} div 3600`, `${seconds} div 60 % 60`, `${seconds} % 60`].map((part) => padded(part, 2));
  const fraction = `rtrim('.', rtrim('0', concat('.', ${padded(`${count} % ${10 ** places}`, places)})))`;
  return `concat(${clock.join(", ':', ")}, ${fraction})`;
}
