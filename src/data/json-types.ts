import { isObject } from '../rules/read.js';
import type { Field, SqlType } from '../rules/sql/types.js';

/** A string, which is kept, or a number with a fraction or an exponent. */
const STRING_OR_FRACTION = /("[^"\\]*(?:\\.[^"\\]*)*"?)|-?\d+(\.\d+(?:[eE][+-]?\d+)?|[eE][+-]?\d+)?|(-?Infinity|NaN)/g;
const DEEPEST = 100;

const VOID: SqlType = { kind: 'void' };
const TEXT: SqlType = { kind: 'string' };

/** The columns of the texts that are JSON objects. One that is null throughout is `void`. */
export function jsonColumns(texts: readonly string[]): Field[] {
  return fieldsOf(texts.map(parseForTypes).filter(isObject), 0);
}

/** To JavaScript `1.0` is a whole number and to Spark it is not, so every such number is read as 0.5. */
export function parseForTypes(text: string): unknown {
  try {
    return JSON.parse(
      text.replace(STRING_OR_FRACTION, (token, _string, fraction, special) => (fraction || special ? '0.5' : token)),
    );
  } catch {
    return undefined;
  }
}

function fieldsOf(records: readonly Record<string, unknown>[], depth: number): Field[] {
  const valuesByKey = new Map<string, unknown[]>();
  for (const [key, value] of records.flatMap((record) => Object.entries(record))) {
    if (!valuesByKey.has(key)) valuesByKey.set(key, []);
    if (value !== null) valuesByKey.get(key)?.push(value);
  }
  return [...valuesByKey].map(([name, values]) => ({
    name,
    type: values.length > 0 || depth > 0 ? typeOf(values, depth + 1) : VOID,
  }));
}

/** Values of mixed kinds are kept as their JSON text. */
function typeOf(values: readonly unknown[], depth: number): SqlType {
  if (values.length === 0 || depth > DEEPEST) return TEXT;
  if (values.every((value) => typeof value === 'boolean')) return { kind: 'boolean' };
  if (values.every((value) => typeof value === 'number')) return numberType(values);
  if (values.every(Array.isArray))
    return {
      kind: 'array',
      element: typeOf(
        values.flat().filter((item) => item !== null),
        depth + 1,
      ),
    };
  const fields = values.every(isObject) ? fieldsOf(values, depth) : [];
  return fields.length > 0 ? { kind: 'struct', fields } : TEXT;
}

/** A whole number that neither type can hold exactly is an id, and stays text. */
function numberType(values: readonly number[]): SqlType {
  const isWhole = values.every(Number.isInteger);
  return values.every((value) => Math.abs(value) < (isWhole ? 2 ** 63 : 2 ** 53))
    ? { kind: isWhole ? 'bigint' : 'double' }
    : TEXT;
}
