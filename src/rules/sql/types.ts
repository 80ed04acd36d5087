import { keyOf } from '../name-key.js';
import { didYouMean } from '../problems.js';
import { Cursor } from './cursor.js';
import { quoteName } from './quote.js';
import { SqlSyntaxError } from './tokens.js';

const NUMBER_TYPES = ['tinyint', 'smallint', 'int', 'bigint', 'float', 'double'] as const;
const OTHER_TYPES = ['string', 'boolean', 'binary', 'date', 'timestamp', 'timestamp_ntz', 'void'] as const;
const PLAIN_TYPES: readonly string[] = [...NUMBER_TYPES, ...OTHER_TYPES];

export type PlainKind = (typeof NUMBER_TYPES)[number] | (typeof OTHER_TYPES)[number];

/** A Spark SQL type. One that is inferred without Spark may be `unknown`, or a decimal of unknown size. */
export type SqlType =
  | { kind: PlainKind | 'unknown' }
  | { kind: 'decimal'; digits?: [precision: number, scale: number] }
  | { kind: 'interval'; units?: string }
  | { kind: 'array'; element: SqlType }
  | { kind: 'map'; key: SqlType; value: SqlType }
  | { kind: 'struct'; fields: Field[] };

export interface Field {
  name: string;
  type: SqlType;
}

/** Of a decimal. */
export const MAX_DIGITS = 38;

export const UNKNOWN: SqlType = { kind: 'unknown' };

const ALIASES = new Map<string, string>([
  ['byte', 'tinyint'],
  ['short', 'smallint'],
  ['integer', 'int'],
  ['long', 'bigint'],
  ['real', 'float'],
  ['timestamp_ltz', 'timestamp'],
  ['dec', 'decimal'],
  ['numeric', 'decimal'],
]);

export const INTERVAL_UNIT = /^(YEAR|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|MILLISECOND|MICROSECOND)S?$/;

export function isIntegral({ kind }: SqlType): boolean {
  return kind === 'tinyint' || kind === 'smallint' || kind === 'int' || kind === 'bigint';
}

export function isFloating({ kind }: SqlType): boolean {
  return kind === 'float' || kind === 'double';
}

export function isNumeric(type: SqlType): boolean {
  return isIntegral(type) || isFloating(type) || type.kind === 'decimal';
}

export function isTemporal({ kind }: SqlType): boolean {
  return kind === 'date' || kind === 'timestamp' || kind === 'timestamp_ntz';
}

export function isNested({ kind }: SqlType): boolean {
  return kind === 'array' || kind === 'map' || kind === 'struct';
}

export function findField<Named extends { name: string }>(fields: readonly Named[], name: string): Named | undefined {
  return fields.find((field) => keyOf(field.name) === keyOf(name));
}

export function typeSql(type: SqlType): string {
  switch (type.kind) {
    case 'decimal':
      return type.digits ? `decimal(${type.digits.join(',')})` : 'decimal';
    case 'interval':
      return type.units ? `interval ${type.units}` : 'interval';
    case 'array':
      return `array<${typeSql(type.element)}>`;
    case 'map':
      return `map<${typeSql(type.key)},${typeSql(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map(({ name, type }) => `${quoteName(name)}:${typeSql(type)}`).join(',')}>`;
    default:
      return type.kind;
  }
}

export function spelledFields(fields: readonly Field[]): { name: string; type: string }[] {
  return fields.map(({ name, type }) => ({ name, type: typeSql(type) }));
}

/** Reads `decimal(10,2)`. Throws a SqlSyntaxError. */
export function parseType(text: string): SqlType {
  return whole(text, readType, 'the end of the type');
}

/** Reads `price double, tags array<string>`. Throws a SqlSyntaxError. */
export function parseSchema(text: string): Field[] {
  return whole(text, readFields, 'a comma');
}

function whole<Result>(text: string, read: (cursor: Cursor) => Result, wanted: string): Result {
  const cursor = new Cursor(text);
  const result = read(cursor);
  if (cursor.peek().kind !== 'end') throw cursor.unexpected(wanted);
  return result;
}

function readFields(cursor: Cursor): Field[] {
  const seen = new Set<string>();
  return cursor.commaList(() => {
    const token = cursor.peek();
    const name = cursor.name();
    if (seen.has(keyOf(name))) throw new SqlSyntaxError(`${name} is listed twice`, token, 'keep one of them');
    seen.add(keyOf(name));
    cursor.take(':');
    return { name, type: readType(cursor) };
  });
}

export function readType(cursor: Cursor): SqlType {
  const token = cursor.peek();
  if (token.kind !== 'word') throw cursor.unexpected('a type');
  const word = cursor.next().text.toLowerCase();
  const name = ALIASES.get(word) ?? word;
  if (PLAIN_TYPES.includes(name)) return { kind: name as PlainKind };
  switch (name) {
    case 'decimal':
      return readDecimal(cursor);
    case 'char':
    case 'varchar':
      readSizes(cursor);
      return { kind: 'string' };
    case 'interval':
      return { kind: 'interval', units: readIntervalUnits(cursor) };
    case 'array':
      return angled(cursor, () => ({ kind: 'array', element: readType(cursor) }));
    case 'struct':
      return angled(cursor, () => ({ kind: 'struct', fields: readFields(cursor) }));
    case 'map':
      return angled(cursor, () => {
        const key = readType(cursor);
        cursor.expect(',');
        return { kind: 'map', key, value: readType(cursor) };
      });
  }
  const suggestion = didYouMean(word, [...PLAIN_TYPES, 'decimal', ...ALIASES.keys()]);
  const usual = 'use a Spark SQL type such as int, double, decimal(10,2), string, boolean or date';
  throw new SqlSyntaxError(`Unknown type ${token.text}`, token, suggestion ?? usual);
}

function angled(cursor: Cursor, read: () => SqlType): SqlType {
  cursor.expect('<');
  const type = cursor.nested(read);
  cursor.expect('>');
  return type;
}

function readSizes(cursor: Cursor): number[] {
  if (!cursor.take('(')) return [];
  const sizes = cursor.commaList(() => {
    if (!/^\d+$/.test(cursor.peek().text)) throw cursor.unexpected('a whole number');
    return Number(cursor.next().text);
  });
  cursor.expect(')');
  return sizes;
}

function readDecimal(cursor: Cursor): SqlType {
  const first = cursor.peek(-1);
  const [precision = 10, scale = 0, ...extra] = readSizes(cursor);
  if (precision < 1 || precision > MAX_DIGITS || scale > precision || extra.length > 0) {
    const message = `A decimal has 1 to ${MAX_DIGITS} digits, and no more places than digits`;
    throw new SqlSyntaxError(message, cursor.spanFrom(first), 'write decimal(digits, places), as in decimal(10,2)');
  }
  return { kind: 'decimal', digits: [precision, scale] };
}

/** `DAY` or `DAY TO SECOND`; empty when no unit comes next. */
export function readIntervalUnits(cursor: Cursor): string {
  if (!INTERVAL_UNIT.test(cursor.keyword())) return '';
  const from = cursor.next().text.toUpperCase();
  if (!cursor.take('TO')) return from;
  if (!INTERVAL_UNIT.test(cursor.keyword())) throw cursor.unexpected('a unit such as SECOND');
  return `${from} TO ${cursor.next().text.toUpperCase()}`;
}
