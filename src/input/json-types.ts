import { replaceNumbers } from '../rules/document/json-numbers.js';
import { isObject } from '../rules/read.js';
import { type Field, findField, type SqlType } from '../rules/sql/types.js';

const MAX_DEPTH = 100;

const VOID: SqlType = { kind: 'void' };
const TEXT: SqlType = { kind: 'string' };

/** The columns of the texts that are JSON objects. One that is null throughout is `void`, unless it had a type before. */
export function jsonColumns(
  texts: readonly string[],
  previous: readonly Field[] = [],
  nulls: readonly string[] = [],
): Field[] {
  const isValue = ([, value]: [string, unknown]): boolean => typeof value !== 'string' || !nulls.includes(value.trim());
  const withNulls = (record: Record<string, unknown>): Record<string, unknown> =>
    Object.fromEntries(Object.entries(record).map((entry) => (isValue(entry) ? entry : [entry[0], null])));
  const records = texts.map(parseForTypes).filter(isObject);
  return fieldsOf(nulls.length > 0 ? records.map(withNulls) : records, 0, previous);
}

/** To JavaScript `1.0` is a whole number and to Spark it is not, so every such number is read as 0.5. */
export function parseForTypes(text: string): unknown {
  try {
    return JSON.parse(replaceNumbers(text, (number) => (/^-?\d+$/.test(number) ? number : '0.5')));
  } catch {
    return undefined;
  }
}

function fieldsOf(records: readonly Record<string, unknown>[], depth: number, previous: readonly Field[]): Field[] {
  const valuesByKey = new Map<string, unknown[]>();
  for (const [key, value] of records.flatMap((record) => Object.entries(record))) {
    if (!valuesByKey.has(key)) valuesByKey.set(key, []);
    if (value !== null) valuesByKey.get(key)?.push(value);
  }
  const found = [...valuesByKey].map(([name, values]) => {
    const before = findField(previous, name)?.type;
    return { name, type: values.length > 0 || depth > 0 ? typeOf(values, depth + 1, before) : (before ?? VOID) };
  });
  // A key may be absent from all of one night's records. But if most are, these are other records altogether.
  const kept = previous.map((field) => findField(found, field.name) ?? { name: field.name, type: field.type });
  const isAlike = kept.filter((field) => found.includes(field)).length * 2 >= previous.length;
  return isAlike ? [...kept, ...found.filter((field) => !kept.includes(field))] : found;
}

/** Values of mixed kinds are kept as their JSON text. */
function typeOf(values: readonly unknown[], depth: number, previous: SqlType | undefined): SqlType {
  if (values.length === 0) return previous ?? TEXT;
  const staysText = previous?.kind === 'string' && values.every((value) => typeof value !== 'object');
  if (staysText || depth > MAX_DEPTH) return TEXT;
  if (values.every((value) => typeof value === 'boolean')) return { kind: 'boolean' };
  if (values.every((value) => typeof value === 'number')) return numberType(values, previous);
  if (values.every(Array.isArray)) {
    const items = values.flat().filter((item) => item !== null);
    return {
      kind: 'array',
      element: typeOf(items, depth + 1, previous?.kind === 'array' ? previous.element : undefined),
    };
  }
  const fields = values.every(isObject)
    ? fieldsOf(values, depth, previous?.kind === 'struct' ? previous.fields : [])
    : [];
  return fields.length > 0 ? { kind: 'struct', fields } : TEXT;
}

/** A whole number that neither type can hold exactly is an id, and stays text. */
function numberType(values: readonly number[], previous: SqlType | undefined): SqlType {
  if (previous?.kind === 'double' && values.every((value) => Math.abs(value) < 2 ** 53)) return previous;
  const isWhole = values.every(Number.isInteger);
  const limit = isWhole ? 2 ** 63 : 2 ** 53;
  if (values.some((value) => Math.abs(value) >= limit)) return TEXT;
  return { kind: isWhole ? 'bigint' : 'double' };
}
