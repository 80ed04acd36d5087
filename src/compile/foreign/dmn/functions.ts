import { refuse } from '../refusal.js';
import { and, not } from '../values/logic.js';
import { absolute, add, divide, hasNull, remainder, rounded, sum } from '../values/numbers.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  equal,
  heldIn,
  integer,
  isNull,
  type List,
  listOf,
  NULL,
  type Num,
  str,
  type Value,
} from '../values/value.js';
import { timeFrom } from './times.js';

type Call = (scope: Scope, args: readonly Value[]) => Value;

// Where its arguments are of the wrong kind, a FEEL function gives null.

function taking<Args extends Value[]>(kinds: Value['kind'][], call: (scope: Scope, ...args: Args) => Value): Call {
  return (scope, args) => {
    if (args.length !== kinds.length) refuse(`This function is compiled only with ${kinds.length} arguments`);
    return args.every(({ kind }, at) => kind === kinds[at]) ? call(scope, ...(args as Args)) : NULL;
  };
}

type Text = Value & { sql: string };
const onText = (call: (text: string) => Value): Call => taking<[Text]>(['string'], (_, { sql }) => call(sql));
const onTexts = (name: string): Call =>
  taking<[Text, Text]>(['string', 'string'], (_, text, part) => bool(`${name}(${text.sql}, ${part.sql})`, false));

/** It takes a list, or the items themselves. */
function onList(call: (scope: Scope, list: List) => Value): Call {
  return (scope, args) =>
    call(scope, scope.kept(args.length === 1 && args[0]?.kind === 'list' ? args[0] : listOf(args)));
}

const sizeOf = ({ sql }: List): Num => integer(`size(${sql})`, 10);
const isFilled = (list: List): string => and(`((size(${list.sql}) > 0) <=> true)`, not(hasNull(list)));
const total = (scope: Scope, list: List): Value =>
  list.item.kind === 'number' ? scope.only(isFilled(list), sum(scope, list, list.item)) : NULL;
const extreme = (name: string): Call =>
  onList((scope, list) =>
    'sql' in list.item && list.item.kind !== 'list'
      ? scope.only(isFilled(list), heldIn(`array_${name}(${list.sql})`, list.item))
      : NULL,
  );
const time =
  (kind: Parameters<typeof timeFrom>[2]): Call =>
  (scope, [value, ...rest]) =>
    value && rest.length === 0
      ? timeFrom(scope, value, kind)
      : refuse('This function is compiled only with one argument');

export const FUNCTIONS: ReadonlyMap<string, Call> = new Map(
  Object.entries({
    not: taking<[Text]>(['boolean'], (_, { sql }) => bool(`(NOT ${sql})`, false)),
    abs: taking<[Num]>(['number'], absolute),
    floor: taking<[Num]>(['number'], (scope, number) => rounded(scope, 'floor', number)),
    ceiling: taking<[Num]>(['number'], (scope, number) => rounded(scope, 'ceil', number)),
    decimal: taking<[Num, Num]>(['number', 'number'], (scope, number, places) =>
      rounded(scope, 'bround', number, places),
    ),
    'round half up': taking<[Num, Num]>(['number', 'number'], (scope, number, places) =>
      rounded(scope, 'round', number, places),
    ),
    modulo: taking<[Num, Num]>(['number', 'number'], (scope, a, b) =>
      remainder(scope, add(scope, remainder(scope, a, b), b), b),
    ),
    count: onList((scope, list) => scope.only(not(isNull(list)), sizeOf(list))),
    sum: onList(total),
    mean: onList((scope, list) => {
      const all = total(scope, list);
      return all.kind === 'number' ? divide(scope, all, sizeOf(list)) : NULL;
    }),
    min: extreme('min'),
    max: extreme('max'),
    'list contains': (scope, [list, wanted = NULL]) =>
      list?.kind === 'list'
        ? bool(`array_contains(${scope.each(list, (item) => bool(equal(item, wanted))).sql}, true)`, false)
        : NULL,
    'string length': onText((text) => integer(`length(${text})`, 10)),
    'upper case': onText((text) => str(`upper(${text})`)),
    'lower case': onText((text) => str(`lower(${text})`)),
    contains: onTexts('contains'),
    'starts with': onTexts('startswith'),
    'ends with': onTexts('endswith'),
    date: time('date'),
    time: time('time'),
    'date and time': time('moment'),
    duration: (scope, [text]) => {
      const constant = text?.kind === 'string' ? text.constant : undefined;
      if (constant === undefined) return refuse('A duration must be written out as a text');
      return timeFrom(scope, text ?? NULL, /^[^T]*[YM]/.test(constant) ? 'months' : 'seconds');
    },
    today: taking([], ({ now }) => ({ kind: 'date', sql: `cast(${now} AS date)` })),
  } satisfies Record<string, Call>),
);
