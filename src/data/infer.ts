import { isObject } from '../rules/read.js';
import type { Field, PlainKind, SqlType } from '../rules/sql/types.js';

/** A leading zero or a plus sign marks a code, and 19 digits an id, which a number would damage. */
const WHOLE = /-?(0|[1-9]\d{0,17})/.source;
const DATE = /\d{4}-\d\d-\d\d/.source;

/** The first that every value matches is the column's type. */
const TEXT_TYPES: [PlainKind, RegExp][] = [
  ['boolean', /^(true|false)$/i],
  ['bigint', new RegExp(`^${WHOLE}$`)],
  ['double', new RegExp(`^((${WHOLE}(\\.\\d*)?|-?\\.\\d+)([eE][+-]?\\d{1,3})?|NaN|-?Infinity)$`)],
  ['date', new RegExp(`^${DATE}$`)],
  ['timestamp', new RegExp(`^${DATE}([T ]\\d\\d:\\d\\d(:\\d\\d(\\.\\d{1,9})?(Z|[+-]\\d\\d:?\\d\\d)?)?)?$`)],
];

const VOID: SqlType = { kind: 'void' };
const TEXT: SqlType = { kind: 'string' };

/** `void` when every value is empty. */
export function inferFromText(values: readonly string[]): SqlType {
  const given = values.map((value) => value.trim()).filter(Boolean);
  if (given.length === 0) return values.some(Boolean) ? TEXT : VOID;
  return { kind: TEXT_TYPES.find(([, pattern]) => given.every((value) => pattern.test(value)))?.[0] ?? 'string' };
}

/** The columns of some JSON objects. One that is null throughout is `void`. */
export function inferFromJson(records: readonly Record<string, unknown>[]): Field[] {
  const valuesByKey = new Map<string, unknown[]>();
  for (const [key, value] of records.flatMap((record) => Object.entries(record))) {
    if (!valuesByKey.has(key)) valuesByKey.set(key, []);
    if (value !== null) valuesByKey.get(key)?.push(value);
  }
  return [...valuesByKey].map(([name, values]) => ({ name, type: values.length > 0 ? jsonType(values) : VOID }));
}

export function textIfVoid(field: Field): Field {
  return field.type.kind === 'void' ? { ...field, type: TEXT } : field;
}

/** Values of mixed kinds are kept as their JSON text. */
function jsonType(values: readonly unknown[]): SqlType {
  if (values.length === 0) return TEXT;
  if (values.every((value) => typeof value === 'boolean')) return { kind: 'boolean' };
  if (values.every((value) => typeof value === 'number')) return numberType(values);
  if (values.every(Array.isArray))
    return { kind: 'array', element: jsonType(values.flat().filter((item) => item !== null)) };
  const fields = values.every(isObject) ? inferFromJson(values).map(textIfVoid) : [];
  return fields.length > 0 ? { kind: 'struct', fields } : TEXT;
}

function numberType(values: readonly number[]): SqlType {
  if (!values.every(Number.isInteger)) return { kind: 'double' };
  return values.every((value) => Math.abs(value) < 2 ** 63) ? { kind: 'bigint' } : { kind: 'decimal', digits: [38, 0] };
}
