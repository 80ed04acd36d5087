import { quoteName } from '../../rules/sql/quote.js';
import {
  isFloating,
  isIntegral,
  isNested,
  isNumeric,
  isTemporal,
  type SqlType,
  typeSql,
} from '../../rules/sql/types.js';
import { allOf, anyOf } from '../sql.js';

/** Why a row is rejected. Users see these in the `_cause` column. */
export type Cause =
  | 'unreadable'
  | 'cast'
  | 'date-parse'
  | 'zero-divisor'
  | 'overflow'
  | 'index'
  | 'not-finite'
  | 'python'
  | 'hit-policy'
  | 'expression'
  | 'schema';

/** A test that is true on exactly the rows where an operation would raise an error. */
export interface Guard {
  test: string;
  cause: Cause;
  /** Completed with the operation's text: "Division by zero" in `a / b`. */
  summary: string;
}

const INTEGRAL_ORDER = ['tinyint', 'smallint', 'int', 'bigint'];

/** True when `attempt`, a try_ function, gave null although none of its operands is null. */
export function failed(attempt: string, ...operands: string[]): string {
  return allOf([`isnull(${attempt})`, ...operands.map((operand) => `isnotnull(${operand})`)]);
}

export function castGuard(
  value: string,
  from: SqlType,
  to: SqlType,
  attempt = `try_cast(${value} AS ${typeSql(to)})`,
): Guard | undefined {
  if (neverFails(from, to)) return undefined;
  const test = isNested(to)
    ? lostWithin(`cast(${value} AS ${typeSql(asText(to))})`, attempt, to, 0)
    : failed(attempt, value);
  return { test, ...describeCast(from, to) };
}

export function describeCast(from: SqlType, to: SqlType): Omit<Guard, 'test'> {
  if (isNumeric(from) && isNumeric(to)) return { cause: 'overflow', summary: `A value does not fit ${typeSql(to)}` };
  return { cause: isTemporal(to) ? 'date-parse' : 'cast', summary: `A value cannot be read as ${typeSql(to)}` };
}

function neverFails(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'void' || to.kind === 'string') return true;
  if (isIntegral(from) && isIntegral(to)) return INTEGRAL_ORDER.indexOf(from.kind) <= INTEGRAL_ORDER.indexOf(to.kind);
  if (isFloating(to)) return isNumeric(from) || from.kind === 'boolean';
  if (isTemporal(to)) return isTemporal(from);
  if (from.kind === 'array' && to.kind === 'array') return neverFails(from.element, to.element);
  return from.kind === to.kind && (to.kind === 'boolean' || to.kind === 'binary');
}

function asText(type: SqlType): SqlType {
  if (type.kind === 'array') return { ...type, element: asText(type.element) };
  if (type.kind === 'map') return { ...type, key: asText(type.key), value: asText(type.value) };
  if (type.kind !== 'struct') return { kind: 'string' };
  return { ...type, fields: type.fields.map(({ name, type }) => ({ name, type: asText(type) })) };
}

/** `try_cast` nulls the part of a nested value that it cannot cast, so the two are compared part by part. */
function lostWithin(before: string, after: string, type: SqlType, depth: number): string {
  const inArrays = (befores: string, afters: string, element: SqlType): string => {
    const b = `_rw_b${depth}`;
    const a = `_rw_a${depth}`;
    return `array_contains(zip_with(${befores}, ${afters}, (${b}, ${a}) -> ${lostWithin(b, a, element, depth + 1)}), true)`;
  };
  const tests = [failed(after, before)];
  if (type.kind === 'array') tests.push(inArrays(before, after, type.element));
  if (type.kind === 'map') tests.push(inArrays(`map_values(${before})`, `map_values(${after})`, type.value));
  for (const { name, type: inner } of type.kind === 'struct' ? type.fields : []) {
    tests.push(lostWithin(`(${before}).${quoteName(name)}`, `(${after}).${quoteName(name)}`, inner, depth));
  }
  return anyOf(tests);
}
