import { refuse } from '../refusal.js';
import { and, ifSql } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  equal,
  isNull,
  type List,
  listOf,
  type Num,
  numberValue,
  type Obj,
  objectOf,
  type Scalar,
  str,
  textValue,
  type Value,
} from '../values/value.js';

interface Kinds {
  number: Num;
  string: Scalar;
  boolean: Scalar;
  moment: Scalar;
  list: List;
  object: Obj;
}

const STAND_INS: Kinds = {
  number: numberValue('1'),
  string: textValue(''),
  boolean: bool('false'),
  moment: { kind: 'moment', sql: "TIMESTAMP_NTZ '2000-01-01'" },
  list: listOf([]),
  object: objectOf([]),
};

/** ZEN converts nothing, so null and any other kind are errors. What it gives then is never looked at. */
export function need<Kind extends keyof Kinds>(scope: Scope, value: Value | undefined, kind: Kind): Kinds[Kind] {
  if (value?.kind === 'other') refuse('A map or a binary column can only be passed on');
  if (value?.kind !== kind) {
    scope.fail('true');
    return STAND_INS[kind];
  }
  const kept = scope.kept(value);
  scope.fail(kept.kind === 'number' && kept.double && !kept.isSure ? `isnull(${kept.double})` : isNull(kept));
  return { ...kept, isSure: true } as Kinds[Kind];
}

/** To ZEN, no list or object equals another, nor even itself. */
export function isSame(a: Value, b: Value): string {
  refuseDateWithText(a, b);
  return a.kind === 'list' || a.kind === 'object' ? and(isNull(a), isNull(b)) : equal(a, b);
}

export function refuseDateWithText(...values: Value[]): void {
  if (['moment', 'string'].every((wanted) => values.some(({ kind }) => kind === wanted))) {
    refuse('Comparing a date with a text is not compiled', 'unsupported', 'put the text in d()');
  }
}

/** As `string()` and templates write a value. */
export function asText(scope: Scope, given: Value): Scalar {
  const value = scope.kept(given);
  const orNull = (sql: string): Scalar => str(ifSql(isNull(value), "'null'", sql), true);
  if (value.kind === 'null') return textValue('null');
  if (value.kind === 'string') return value.isSure ? value : orNull(value.sql);
  if (value.kind === 'boolean') return orNull(`cast(${value.sql} AS string)`);
  if (value.kind === 'moment') return orNull(isoText(value));
  if (value.kind === 'number') {
    return orNull(
      value.text ??
        refuse(
          'The text of a computed fraction is not compiled, since its trailing zeros depend on each step',
          'unsupported',
          'round it to a whole number first',
        ),
    );
  }
  scope.fail(`(NOT ${isNull(value)})`);
  return textValue('null');
}

export function isoText({ sql }: Scalar): string {
  return `concat(replace(left(cast(${sql} AS string), 19), ' ', 'T'), 'Z')`;
}

export function constantText(value: Value | undefined, what: string): string {
  return (value?.kind === 'string' ? value.constant : undefined) ?? refuse(`${what} must be written out as a text`);
}

export type Call = (scope: Scope, first: Value, second: Value | undefined) => Value;

export interface ZenFunction {
  minArguments: number;
  maxArguments: number;
  call: Call;
}

export const ofOne = (call: Call): ZenFunction => ({ minArguments: 1, maxArguments: 1, call });
export const ofTwo = (call: Call): ZenFunction => ({ minArguments: 2, maxArguments: 2, call });
export const ofOneOrTwo = (call: Call): ZenFunction => ({ minArguments: 1, maxArguments: 2, call });
