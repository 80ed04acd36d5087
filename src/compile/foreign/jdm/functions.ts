import { quoteText } from '../../../rules/sql/quote.js';
import { refuse } from '../refusal.js';
import { and, ifSql, not, or } from '../values/logic.js';
import { absolute, add, divide, fitted, hasNull, rounded, sum } from '../values/numbers.js';
import { javaRegex } from '../values/patterns.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  heldIn,
  integer,
  isNull,
  type List,
  listOf,
  NULL,
  type Num,
  numberValue,
  SCALE,
  str,
  textValue,
  type Value,
  WHOLE,
} from '../values/value.js';
import { flattened } from './closures.js';
import { DATE_FUNCTIONS } from './dates.js';
import {
  asText,
  type Call,
  constantText,
  isSame,
  need,
  ofOne,
  ofOneOrTwo,
  ofTwo,
  type ZenFunction,
} from './operands.js';

const NUMERIC = String.raw`'^\\s*[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?\\s*\\z'`;
const TYPE_NAMES = {
  null: 'null',
  boolean: 'bool',
  number: 'number',
  string: 'string',
  list: 'array',
  object: 'object',
  moment: 'date',
};

const onText =
  (sql: (text: string) => string): Call =>
  (scope, text) =>
    str(sql(need(scope, text, 'string').sql), true);
const onTexts =
  (name: string): Call =>
  (scope, text, part) =>
    bool(`(${name}(${need(scope, text, 'string').sql}, ${need(scope, part, 'string').sql}) <=> true)`);
const rounding =
  (how: Parameters<typeof rounded>[1]): Call =>
  (scope, number, places) =>
    rounded(scope, how, need(scope, number, 'number'), places && need(scope, places, 'number'));
const isEmpty = ({ sql }: List): string => `(size(${sql}) <=> 0)`;
const sizeOf = ({ sql }: List): Num => integer(`size(${sql})`, 10, true);

/** A list in which each item is a number. */
function numbers(scope: Scope, value: Value, mayBeEmpty = false): List & { item: Num } {
  const list = need(scope, value, 'list');
  scope.fail(list.item.kind === 'number' ? hasNull(list) : not(isEmpty(list)));
  if (!mayBeEmpty) scope.fail(isEmpty(list));
  return list.item.kind === 'number'
    ? { ...list, item: list.item }
    : { kind: 'list', sql: 'cast(array() AS array<bigint>)', item: numberValue('0'), isSure: true };
}

function extreme(name: 'min' | 'max'): Call {
  return (scope, value) => {
    const list =
      value.kind === 'list' && value.item.kind === 'moment' ? need(scope, value, 'list') : numbers(scope, value);
    scope.fail(or(isEmpty(list), hasNull(list)));
    return { ...heldIn(scope.keep(`array_${name}(${list.sql})`), list.item), isSure: true } as Value;
  };
}

function membersOf(scope: Scope, value: Value, part: (key: string, member: Value) => Value): List {
  const members = [...need(scope, value, 'object').members].filter(([, { present }]) => present !== 'false');
  const list = scope.kept(listOf(members.map(([key, member]) => part(key, member.value))));
  return members.every(([, { present }]) => present === 'true')
    ? list
    : scope.filter(list, listOf(members.map(([, { present }]) => bool(present))));
}

const FUNCTIONS: Record<string, ZenFunction> = {
  ...DATE_FUNCTIONS,
  len: ofOne((scope, value) =>
    value.kind === 'string'
      ? integer(`octet_length(${need(scope, value, 'string').sql})`, 10, true)
      : sizeOf(need(scope, value, 'list')),
  ),
  contains: ofTwo((scope, whole, part = NULL) =>
    whole.kind === 'string'
      ? onTexts('contains')(scope, whole, part)
      : bool(
          `(array_contains(${scope.each(need(scope, whole, 'list'), (item) => bool(isSame(item, part))).sql}, true) <=> true)`,
        ),
  ),
  flatten: ofOne((scope, list) => flattened(scope, need(scope, list, 'list'))),
  keys: ofOne((scope, value) =>
    value.kind === 'list'
      ? {
          ...listOf([integer('0', 10)]),
          sql: `transform(${need(scope, value, 'list').sql}, (_rw_each, _rw_at) -> cast(_rw_at AS bigint))`,
        }
      : membersOf(scope, value, textValue),
  ),
  values: ofOne((scope, value) => membersOf(scope, value, (_, member) => member)),

  upper: ofOne(onText((text) => `upper(${text})`)),
  lower: ofOne(onText((text) => `lower(${text})`)),
  trim: ofOne(onText((text) => String.raw`regexp_replace(${text}, '(?U)^\\s+|\\s+\\z', '')`)),
  startsWith: ofTwo(onTexts('startswith')),
  endsWith: ofTwo(onTexts('endswith')),
  matches: ofTwo((scope, text, pattern) =>
    bool(
      `((${need(scope, text, 'string').sql} RLIKE ${javaRegex(constantText(pattern, 'A pattern'), true)}) <=> true)`,
    ),
  ),
  extract: ofTwo((scope, given, second) => {
    const text = need(scope, given, 'string').sql;
    const pattern = constantText(second, 'A pattern');
    const regex = javaRegex(pattern, true);
    if (/\)[?*{]|\|/.test(pattern)) refuse('extract() with a group that may not take part is not compiled');
    // With an empty alternative the pattern matches any text, and so shows how many groups it has.
    const emptyMatch = new RegExp(`${pattern.replace(/^\(\?i\)/, '')}|`).exec('') ?? [];
    const groups = Array.from(emptyMatch, (_, group) => `regexp_extract(${text}, ${regex}, ${group})`);
    return { ...listOf([textValue('')]), sql: `if(${text} RLIKE ${regex}, array(${groups.join(', ')}), array())` };
  }),
  split: ofTwo((scope, text, mark) => {
    const separator = constantText(mark, 'A separator') || refuse('An empty separator is not compiled');
    return {
      ...listOf([textValue('')]),
      sql: `split(${need(scope, text, 'string').sql}, ${quoteText(separator.replace(/[^\w\s\u0080-\uffff]/g, '\\$&'))})`,
    };
  }),

  abs: ofOne((scope, number) => absolute(scope, need(scope, number, 'number'))),
  floor: ofOne(rounding('floor')),
  ceil: ofOne(rounding('ceil')),
  round: ofOneOrTwo(rounding('round')),
  trunc: ofOneOrTwo(rounding('trunc')),
  min: ofOne(extreme('min')),
  max: ofOne(extreme('max')),
  sum: ofOne((scope, value) => {
    const list = numbers(scope, value, true);
    return { ...sum(scope, list, list.item), isSure: true };
  }),
  avg: ofOne((scope, value) => {
    const list = numbers(scope, value);
    return { ...divide(scope, sum(scope, list, list.item), sizeOf(list)), isSure: true };
  }),
  median: ofOne((scope, value) => {
    const list = numbers(scope, value);
    const sorted = scope.keep(`sort_array(${list.sql})`);
    const middle = (less: number): Num =>
      heldIn(`get(${sorted}, shiftright(size(${sorted}) - ${less}, 1))`, list.item) as Num;
    return { ...divide(scope, add(scope, middle(0), middle(1)), numberValue('2')), isSure: true };
  }),

  string: ofOne(asText),
  number: ofOne((scope, value) => {
    if (value.kind === 'boolean') return integer(`if(${need(scope, value, 'boolean').sql}, 1, 0)`, 1, true);
    if (value.kind !== 'string') return need(scope, value, 'number');
    const isNumeric = scope.keep(`((${value.sql} RLIKE ${NUMERIC}) <=> true)`);
    scope.fail(not(isNumeric));
    // ZEN takes some of these, such as 1_000.
    scope.doubt(and(not(isNumeric), String.raw`((${value.sql} RLIKE '\\d_') <=> true)`));
    const number = fitted(
      scope,
      `if(${isNumeric}, ${value.sql}, NULL)`,
      { whole: WHOLE, scale: SCALE },
      [],
      not(isNumeric),
    );
    return { ...number, isSure: true };
  }),
  isNumeric: ofOne((_, value) =>
    bool(
      value.kind === 'string'
        ? `((${value.sql} RLIKE ${NUMERIC}) <=> true)`
        : and(String(value.kind === 'number'), not(isNull(value))),
    ),
  ),
  bool: ofOne((_, value) => {
    if (value.kind === 'string') return bool(`((trim(${value.sql}) = 'true' OR ${value.sql} = '') <=> true)`);
    if (value.kind === 'number') return bool(`((${value.sql} != 0) <=> true)`);
    if (value.kind === 'boolean') return bool(`(${value.sql} <=> true)`);
    return bool(not(isNull(value)));
  }),
  type: ofOne((_, value) => {
    if (!(value.kind in TYPE_NAMES)) refuse('A map or a binary column can only be passed on');
    const name = TYPE_NAMES[value.kind as keyof typeof TYPE_NAMES];
    return str(ifSql(isNull(value), "'null'", quoteText(name)), true);
  }),
};

export function callFunction(scope: Scope, name: string, args: readonly Value[]): Value {
  if (name === 'rand') refuse('rand() would make a run impossible to repeat');
  if (!Object.hasOwn(FUNCTIONS, name)) refuse(`The function ${name}() is not compiled`);
  const { minArguments, maxArguments, call } = FUNCTIONS[name] as ZenFunction;
  if (args.length < minArguments || args.length > maxArguments)
    refuse(`${name}() with ${args.length} arguments is not compiled`);
  // Only d() can be called with no argument.
  return call(scope, args[0] ?? textValue('now'), args[1]);
}
