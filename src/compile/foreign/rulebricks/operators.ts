import { refuse } from '../refusal.js';
import { and, holds, not } from '../values/logic.js';
import { remainder } from '../values/numbers.js';
import { javaRegex } from '../values/patterns.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  comparable,
  equal,
  isNull,
  listOf,
  NULL,
  type Num,
  numberValue,
  sqlOf,
  str,
  type Value,
} from '../values/value.js';

type Operator = (value: Value, args: readonly Value[], scope: Scope) => string;

const negated =
  (operator: Operator): Operator =>
  (...args) =>
    not(operator(...args));
const ZERO = numberValue('0');

function like(value: Value, arg: Value = NULL): Value {
  return arg.kind === value.kind
    ? arg
    : refuse(`An argument is a ${arg.kind}, where the field is a ${value.kind}`, 'shape');
}

const ordered =
  (operator: string, at = 0): Operator =>
  (value, args) =>
    holds(comparable(value, like(value, args[at])).join(` ${operator} `));
const against =
  (operator: string): Operator =>
  (value, _, scope) =>
    ordered(operator)(value, [ZERO], scope);
const between: Operator = (...args) => and(ordered('>=')(...args), ordered('<=', 1)(...args));
const equals = ordered('=');
const isMultiple: Operator = (value, [divisor], scope) =>
  holds(`${remainder(scope, value as Num, like(value, divisor) as Num).sql} = 0`);
const onText =
  (name: string): Operator =>
  (value, [part]) =>
    holds(`${name}(${sqlOf(value)}, ${sqlOf(like(value, part))})`);
const length =
  (operator: string, measure = 'length'): Operator =>
  (value, [count]) =>
    holds(`${measure}(${sqlOf(value)}) ${operator} ${sqlOf(like(ZERO, count))}`);
const isEmpty =
  (measure: string): Operator =>
  (value) =>
    holds(`${measure}(${sqlOf(value)}) = 0`);

/** Whether the operator holds for some item of the argument, or with `all` for each. */
function overItems(operator: Operator, all = false): Operator {
  return (value, [given = NULL], scope) => {
    const list = given.kind === 'list' ? given : listOf([given]);
    const verdicts = scope.each(list, (item, inner) =>
      bool(item.kind === 'null' ? 'false' : operator(value, [item], inner)),
    );
    const found = holds(`array_contains(${verdicts.sql}, ${!all})`);
    return all ? not(found) : found;
  };
}

const hasItem: Operator = (value, [wanted = NULL], scope) =>
  value.kind === 'list'
    ? holds(`array_contains(${scope.each(value, (item) => bool(equal(item, wanted))).sql}, true)`)
    : 'false';
const matchesRegex: Operator = (value, [pattern]) => {
  if (pattern?.kind !== 'string' || pattern.constant === undefined) return refuse('A pattern must be a text', 'shape');
  return holds(`${sqlOf(value)} RLIKE ${javaRegex(pattern.constant, false)}`);
};

const EQUALITY = { equals, 'does not equal': negated(equals) };
const containing = (contains: Operator): Record<string, Operator> => ({
  contains,
  'does not contain': negated(contains),
  'contains any of': overItems(contains),
  'contains all of': overItems(contains, true),
  'contains none of': negated(overItems(contains)),
  'does not contain any of': negated(overItems(contains)),
});

const OPERATORS: Record<string, Record<string, Operator>> = {
  boolean: { 'is true': (value) => holds(sqlOf(value)), 'is false': (value) => holds(`NOT ${sqlOf(value)}`) },
  number: {
    ...EQUALITY,
    'greater than': ordered('>'),
    'less than': ordered('<'),
    'greater than or equal to': ordered('>='),
    'less than or equal to': ordered('<='),
    between,
    'not between': negated(between),
    'is zero': against('='),
    'is not zero': against('!='),
    'is positive': against('>'),
    'is negative': against('<'),
    'is even': (value, _, scope) => isMultiple(value, [numberValue('2')], scope),
    'is odd': (value, _, scope) => holds(`abs(${remainder(scope, value as Num, numberValue('2')).sql}) = 1`),
    'is a multiple of': isMultiple,
    'is not a multiple of': negated(isMultiple),
  },
  string: {
    ...EQUALITY,
    ...containing(onText('contains')),
    'starts with': onText('startswith'),
    'ends with': onText('endswith'),
    'is included in': overItems(equals),
    'is not included in': negated(overItems(equals)),
    'is empty': isEmpty('length'),
    'is not empty': negated(isEmpty('length')),
    'is of length': length('='),
    'is not of length': length('!='),
    'is longer than': length('>'),
    'is shorter than': length('<'),
    'is longer than or equal to': length('>='),
    'is shorter than or equal to': length('<='),
    'matches RegEx': matchesRegex,
  },
  list: {
    ...containing(hasItem),
    'is empty': isEmpty('size'),
    'is not empty': negated(isEmpty('size')),
    'is of length': length('=', 'size'),
    'is not of length': length('!=', 'size'),
    'is longer than': length('>', 'size'),
    'is shorter than': length('<', 'size'),
  },
  moment: {
    ...EQUALITY,
    before: ordered('<'),
    after: ordered('>'),
    'on or before': ordered('<='),
    'on or after': ordered('>='),
  },
};

/** Where a cell holds. `kind` is that of its field. On null, only `any` and `is null` do. */
export function conditionOf(scope: Scope, value: Value, kind: string, name: string, args: readonly Value[]): string {
  if (name === 'any') return 'true';
  if (name === 'is null') return isNull(value);
  const plain = kind === 'string' ? name.replace(/ \(case-insensitive\)$/, '') : name;
  const operator = Object.entries(OPERATORS[kind] ?? {}).find(([known]) => known === plain)?.[1];
  if (!operator || (plain !== name && /RegEx/.test(name))) {
    return refuse(
      `The operator "${name}" on a ${kind === 'moment' ? 'date' : kind} has no public definition, and is not compiled`,
    );
  }
  const lowered = (given: Value): Value => {
    if (plain === name) return given;
    if (given.kind === 'list') return scope.each(given, lowered);
    return given.kind === 'string' ? str(`lower(${given.sql})`) : given;
  };
  return value.kind === 'null' ? 'false' : and(not(isNull(value)), operator(lowered(value), args.map(lowered), scope));
}
