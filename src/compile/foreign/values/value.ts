import { quoteName, quoteText } from '../../../rules/sql/quote.js';
import { type SqlType, typeSql } from '../../../rules/sql/types.js';
import { digitsOf, plainNumber } from '../../../rules/tables/constants.js';
import { refuse } from '../refusal.js';
import { and, not } from './logic.js';

/** Numbers have at most so many digits before the point, and after it. */
export const WHOLE = 19;
export const SCALE = 18;

interface Single {
  /** It never raises an error. */
  sql: string;
  /** It is not null, wherever no error has been noted. */
  isSure?: boolean | undefined;
  /** In the spelling of a table's constants. */
  constant?: string | undefined;
}

/** `moment` is a timestamp with no zone; `time` and `seconds` count seconds, and `months` months. */
export interface Scalar extends Single {
  kind: 'boolean' | 'string' | 'date' | 'moment' | 'time' | 'seconds' | 'months';
}

/** A bigint if its scale is 0, and else a decimal of just these digits. */
export interface Num extends Single {
  kind: 'number';
  whole: number;
  scale: number;
  /** For a double of the input, the double itself, which is quicker to compare. */
  double?: string | undefined;
  /** SQL for its text. A computed fraction has none, since its trailing zeros depend on each step. */
  text?: string | undefined;
}

export interface List extends Single {
  kind: 'list';
  /** Only its shape matters. */
  item: Value;
}

/** Kept apart, key by key, so that merging takes no work at run time. Where a key is absent, its value is null. */
export interface Obj {
  kind: 'object';
  exists: string;
  members: ReadonlyMap<string, Member>;
}

export interface Member {
  value: Value;
  present: string;
}

/** A value of a foreign language whose type is known, and whose content is SQL. `other` can only be passed on. */
export type Value = { kind: 'null' } | Scalar | Num | List | Obj | (Single & { kind: 'other'; type: SqlType });

export const NULL: Value = { kind: 'null' };
const SCALAR_TYPES = {
  boolean: 'boolean',
  string: 'string',
  date: 'date',
  moment: 'timestamp_ntz',
  time: 'bigint',
  seconds: 'bigint',
  months: 'bigint',
} as const;

export const bool = (sql: string, isSure = true): Scalar => ({
  kind: 'boolean',
  sql,
  isSure,
  constant: sql === 'true' || sql === 'false' ? sql : undefined,
});
export const str = (sql: string, isSure?: boolean): Scalar => ({ kind: 'string', sql, isSure });
export const textValue = (text: string): Scalar => ({
  kind: 'string',
  sql: quoteText(text),
  isSure: true,
  constant: text,
});
export const integer = (sql: string, whole: number, isSure?: boolean): Num => ({
  kind: 'number',
  sql: `cast(${sql} AS bigint)`,
  whole,
  scale: 0,
  isSure,
  text: `cast(${sql} AS string)`,
});
export const objectOf = (entries: Iterable<[string, Value]>): Obj => ({
  kind: 'object',
  exists: 'true',
  members: new Map([...entries].map(([key, value]) => [key, { value, present: 'true' }])),
});

/** The same object with each member's value changed. */
export function withMembers(object: Obj, change: (value: Value, key: string) => Value): Obj {
  const members = [...object.members].map(([key, member]): [string, Member] => [
    key,
    { ...member, value: change(member.value, key) },
  ]);
  return { ...object, members: new Map(members) };
}

export function numberValue(written: string): Num {
  const constant =
    plainNumber(written) ??
    refuse(`The number ${written} has over ${WHOLE} digits before its point, or ${SCALE} after`);
  const digits = digitsOf([constant]);
  if (digits.scale === 0 && BigInt.asIntN(64, BigInt(constant)) !== BigInt(constant)) {
    refuse(`The number ${written} is too large`);
  }
  const sql = digits.scale === 0 ? `${constant}L` : `cast(${constant} AS ${typeSql(numberType(digits))})`;
  return {
    kind: 'number',
    sql: constant.startsWith('-') ? `(${sql})` : sql,
    ...digits,
    constant,
    isSure: true,
    text: quoteText(/^-?(0|[1-9]\d*)\.\d+$/.test(written) ? written : constant),
  };
}

export function numberType({ whole, scale }: Pick<Num, 'whole' | 'scale'>): SqlType {
  return scale === 0 ? { kind: 'bigint' } : { kind: 'decimal', digits: [whole + scale, scale] };
}

export function isNull(value: Value): string {
  if (value.kind === 'null') return 'true';
  if (value.kind === 'object') return not(value.exists);
  return value.isSure ? 'false' : `isnull(${value.sql})`;
}

export function isTrue(value: Value): string {
  return value.kind !== 'boolean' ? 'false' : (value.constant ?? `(${value.sql} <=> true)`);
}

export function memberOf(value: Value, key: string): Value {
  return (value.kind === 'object' && value.members.get(key)?.value) || NULL;
}

/** Parquet holds neither a column that is always null nor a struct with no fields. */
export function typeOf(value: Value): SqlType {
  if (value.kind === 'number') return numberType(value);
  if (value.kind === 'list') return { kind: 'array', element: typeOf(value.item) };
  if (value.kind === 'other') return value.type;
  if (value.kind !== 'object') return { kind: value.kind === 'null' ? 'string' : SCALAR_TYPES[value.kind] };
  return { kind: 'struct', fields: storedMembers(value).map(([name, member]) => ({ name, type: typeOf(member) })) };
}

function storedMembers({ members }: Obj): [string, Value][] {
  if (new Set([...members.keys()].map((key) => key.toLowerCase())).size < members.size) {
    refuse('An object has keys that differ only in letter case');
  }
  return members.size > 0 ? [...members].map(([key, { value }]) => [key, value]) : [['_empty', NULL]];
}

export function nullOf(shape: Value): string {
  return `cast(NULL AS ${typeSql(typeOf(shape))})`;
}

export function sqlOf(value: Value): string {
  if (value.kind === 'null') return nullOf(value);
  if (value.kind !== 'object') return value.sql;
  const fields = storedMembers(value).map(([key, member]) => `${quoteText(key)}, ${sqlOf(member)}`);
  const struct = `named_struct(${fields.join(', ')})`;
  return value.exists === 'true' ? struct : `if(${value.exists}, ${struct}, NULL)`;
}

/** The value of this shape that some SQL holds. In a struct, null stands for an absent key. */
export function heldIn(sql: string, shape: Value): Value {
  if (shape.kind === 'null') return shape;
  if (shape.kind === 'number') {
    return {
      kind: 'number',
      sql,
      whole: shape.whole,
      scale: shape.scale,
      text: shape.scale === 0 ? `cast(${sql} AS string)` : undefined,
    };
  }
  if (shape.kind !== 'object') return { ...shape, sql, isSure: false, constant: undefined };
  return structOf(
    sql,
    [...shape.members].map(([key, { value }]) => [key, heldIn(`${sql}.${quoteName(key)}`, value)]),
  );
}

export function structOf(sql: string, entries: [string, Value][]): Obj {
  return {
    kind: 'object',
    exists: `isnotnull(${sql})`,
    members: new Map(entries.map(([key, value]) => [key, { value, present: not(isNull(value)) }])),
  };
}

/** The shape that can hold both. A column has one type, so there is none for a number and a text. */
export function commonShape(a: Value, b: Value): Value {
  if (a.kind === 'null' || b.kind === 'null') return a.kind === 'null' ? b : a;
  if (a.kind === 'number' && b.kind === 'number') {
    return { ...a, whole: Math.max(a.whole, b.whole), scale: Math.max(a.scale, b.scale) };
  }
  if (a.kind === 'list' && b.kind === 'list') return { ...a, item: commonShape(a.item, b.item) };
  if (a.kind === 'object' && b.kind === 'object') {
    const keys = new Set([...a.members.keys(), ...b.members.keys()]);
    return objectOf([...keys].map((key) => [key, commonShape(memberOf(a, key), memberOf(b, key))]));
  }
  return a.kind === b.kind
    ? a
    : refuse(`A value here is sometimes a ${a.kind} and sometimes a ${b.kind}, and a column has one type`);
}

/** The same value in a shape that can hold it. */
export function widened(value: Value, shape: Value, depth = 0): Value {
  if (shape.kind === 'object') {
    const own = value.kind === 'object' ? value : undefined;
    const members = [...shape.members].map(([key, member]): [string, Member] => [
      key,
      { value: widened(memberOf(value, key), member.value, depth), present: own?.members.get(key)?.present ?? 'false' },
    ]);
    return { kind: 'object', exists: own?.exists ?? 'false', members: new Map(members) };
  }
  if (value.kind === 'null') return heldIn(nullOf(shape), shape);
  const isAlike = typeSql(typeOf(value)) === typeSql(typeOf(shape));
  if (isAlike && value.kind !== 'list') return value;
  if (value.kind === 'number' && shape.kind === 'number') {
    return { ...value, whole: shape.whole, scale: shape.scale, sql: `cast(${value.sql} AS ${typeSql(typeOf(shape))})` };
  }
  if (value.kind !== 'list' || shape.kind !== 'list') return value;
  if (isAlike) return { ...value, item: shape.item };
  const name = `_rw_wide${depth}`;
  const item = widened(heldIn(name, value.item), shape.item, depth + 1);
  return { ...value, item: shape.item, sql: `transform(${value.sql}, ${name} -> ${sqlOf(item)})` };
}

export function listOf(items: readonly Value[]): List {
  const item = items.reduce(commonShape, NULL);
  const sql =
    items.length > 0
      ? `array(${items.map((each) => sqlOf(widened(each, item))).join(', ')})`
      : 'cast(array() AS array<string>)';
  return { kind: 'list', sql, item, isSure: true };
}

/** Never null. Values of different kinds are equal only if both are null. */
export function equal(a: Value, b: Value): string {
  if (a.kind === 'object' && b.kind === 'object') {
    const keys = new Set([...a.members.keys(), ...b.members.keys()]);
    return and(
      a.exists === b.exists ? 'true' : `(${a.exists} = ${b.exists})`,
      ...[...keys].map((key) => equal(memberOf(a, key), memberOf(b, key))),
    );
  }
  if (a.kind !== b.kind || !('sql' in a && 'sql' in b)) return and(isNull(a), isNull(b));
  if (a.kind === 'other') refuse('A map or a binary value cannot be compared');
  if (a.constant !== undefined && b.constant !== undefined) return String(a.constant === b.constant);
  return `(${comparable(a, b).join(' <=> ')})`;
}

/** SQL for two values of one kind. */
export function comparable(a: Value, b: Value): [string, string] {
  if (a.kind === 'number' && b.kind === 'number') {
    const [left, right] = [a, b].map(
      ({ double, constant }) =>
        double ?? (constant !== undefined && constant.length < 16 ? `(${constant}D)` : undefined),
    );
    return left && right && (a.double ?? b.double) ? [left, right] : [a.sql, b.sql];
  }
  const shape = commonShape(a, b);
  return [sqlOf(widened(a, shape)), sqlOf(widened(b, shape))];
}
