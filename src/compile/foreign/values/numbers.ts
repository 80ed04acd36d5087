import { MAX_DIGITS, typeSql } from '../../../rules/sql/types.js';
import { refuse } from '../refusal.js';
import { and, not, or } from './logic.js';
import type { Scope } from './scope.js';
import { isNull, type List, type Num, numberType, numberValue, SCALE, WHOLE } from './value.js';

// Spark gives a decimal 38 digits, and makes room for the whole ones by dropping places, down to six. So each operation
// here keeps track of the digits that its operands can have, and is split up where places would be dropped.

type Digits = Pick<Num, 'whole' | 'scale'>;

const WIDEST: Digits = { whole: WHOLE, scale: SCALE };
const MAX_EXACT_POWER = 64;

function decimal({ sql, whole, scale }: Digits & { sql: string }, places = scale): string {
  return scale > 0 && places === scale ? sql : `cast(${sql} AS decimal(${whole + places},${places}))`;
}

/** Null where an operand is. It is also null where it has too many digits, and that is noted as a doubt. */
export function fitted(scope: Scope, sql: string, wanted: Digits, operands: readonly Num[], isExcused = 'false'): Num {
  const digits = { whole: Math.max(1, Math.min(WHOLE, wanted.whole)), scale: Math.min(SCALE, wanted.scale) };
  const kept = scope.keep(`try_cast(${sql} AS ${typeSql(numberType(digits))})`);
  if (wanted.whole >= WHOLE) {
    const computed = operands.filter(({ constant }) => constant === undefined);
    const mayBeNull = or(isExcused, ...computed.map((operand) => `isnull(${operand.double ?? operand.sql})`));
    scope.doubt(and(`isnull(${kept})`, not(mayBeNull)));
  }
  const isSure = isExcused === 'false' && operands.every((operand) => operand.isSure);
  return {
    kind: 'number',
    sql: kept,
    ...digits,
    isSure,
    text: digits.scale === 0 ? `cast(${kept} AS string)` : undefined,
  };
}

export function add(scope: Scope, a: Num, b: Num, operation: 'add' | 'subtract' = 'add'): Num {
  a = scope.kept(a);
  b = scope.kept(b);
  const digits = { whole: Math.max(a.whole, b.whole) + 1, scale: Math.max(a.scale, b.scale) };
  return fitted(scope, `try_${operation}(${a.sql}, ${b.sql})`, digits, [a, b]);
}

export function negate(scope: Scope, a: Num): Num {
  return a.constant === undefined
    ? add(scope, numberValue('0'), a, 'subtract')
    : numberValue(`-${a.text?.slice(1, -1)}`.replace('--', ''));
}

export function multiply(scope: Scope, a: Num, b: Num): Num {
  a = scope.kept(a);
  b = scope.kept(b);
  const digits = { whole: a.whole + b.whole, scale: a.scale + b.scale };
  if (digits.scale === 0) return fitted(scope, `try_multiply(${a.sql}, ${b.sql})`, digits, [a, b]);
  if (digits.whole + 1 + Math.min(SCALE, digits.scale) <= MAX_DIGITS) {
    return fitted(scope, `try_multiply(${decimal(a)}, ${decimal(b)})`, digits, [a, b]);
  }
  const pieces = (operand: Num): string[] => {
    if (operand.scale === 0 || operand.whole + operand.scale < WHOLE) return [decimal(operand)];
    const whole = scope.keep(`try_cast(floor(${operand.sql}) AS decimal(${WHOLE},0))`);
    return [whole, scope.keep(`cast(${operand.sql} - ${whole} AS decimal(${operand.scale},${operand.scale}))`)];
  };
  const widest = (sql: string): string => `try_cast(${sql} AS decimal(${WHOLE + SCALE},${SCALE}))`;
  const left = pieces(a);
  const right = pieces(b);
  const products = left.flatMap((one) => right.map((other) => widest(`try_multiply(${one}, ${other})`)));
  const total = products.reduce((sum, product) => widest(`try_add(${sum}, ${product})`));
  return fitted(scope, total, digits, [a, b]);
}

function isZero({ constant, sql }: Num): string {
  return constant === undefined ? `(${sql} <=> 0)` : String(constant === '0');
}

/** Null for a zero divisor. */
export function divide(scope: Scope, a: Num, b: Num): Num {
  a = scope.kept(a);
  b = scope.kept(b);
  const whole = a.whole + (Math.abs(Number(b.constant)) >= 1 ? 0 : b.scale);
  const rough = fitted(
    scope,
    `try_divide(${decimal(a, SCALE)}, ${decimal(b)})`,
    { whole, scale: SCALE },
    [a, b],
    isZero(b),
  );
  if (MAX_DIGITS - (a.whole + b.scale) >= SCALE) return rough;
  // That has at least six places. What is left over is so small that a double holds the other twelve.
  const rest = add(scope, a, multiply(scope, rough, b), 'subtract');
  const fine = `try_divide(cast(${rest.sql} AS double), cast(${b.sql} AS double))`;
  return add(scope, rough, fitted(scope, fine, { whole: 1, scale: SCALE }, [rough]));
}

/** It has the sign of the dividend, and is null for a zero divisor. */
export function remainder(scope: Scope, a: Num, b: Num): Num {
  a = scope.kept(a);
  b = scope.kept(b);
  return fitted(
    scope,
    `${decimal(a)} % nullif(${decimal(b)}, 0)`,
    { whole: Math.min(a.whole, b.whole), scale: Math.max(a.scale, b.scale) },
    [a, b],
    isZero(b),
  );
}

/** Exact for a small whole exponent that is written out. Any other goes through a double, and has fifteen digits. */
export function power(scope: Scope, base: Num, exponent: Num): Num {
  const times = Number(exponent.constant);
  if (!Number.isInteger(times) || times === 0 || Math.abs(times) > MAX_EXACT_POWER) {
    const a = scope.kept(base);
    const b = scope.kept(exponent);
    return fitted(scope, `format_string('%.14e', power(${a.sql}, ${b.sql}))`, WIDEST, [a, b]);
  }
  if (times < 0) return divide(scope, numberValue('1'), power(scope, base, numberValue(String(-times))));
  if (times === 1) return base;
  const half = power(scope, base, numberValue(String(times >> 1)));
  const even = multiply(scope, half, half);
  return times % 2 === 1 ? multiply(scope, even, base) : even;
}

/** `round` takes halves away from zero, and `bround` to the even neighbour. */
export function rounded(
  scope: Scope,
  how: 'round' | 'bround' | 'floor' | 'ceil' | 'trunc',
  given: Num,
  places: Num = numberValue('0'),
): Num {
  if (!/^\d+$/.test(places.constant ?? '')) {
    refuse('The number of places must be written out, as a whole number that is not negative');
  }
  const a = scope.kept(given);
  const scale = Number(places.constant);
  if (a.scale <= scale) return a;
  const call = (name: string): string => `${name}(${a.sql}, ${scale})`;
  return fitted(
    scope,
    how === 'trunc' ? `if(${a.sql} < 0, ${call('ceil')}, ${call('floor')})` : call(how),
    { whole: a.whole + 1, scale },
    [a],
  );
}

export function absolute(scope: Scope, given: Num): Num {
  const a = scope.kept(given);
  return fitted(scope, `abs(${decimal(a)})`, a, [a]);
}

/** Null if the list, or any item of it, is. */
export function sum(scope: Scope, given: List, { scale }: Digits): Num {
  const list = scope.kept(given);
  const type = typeSql(numberType({ whole: WHOLE, scale }));
  const total = `aggregate(${list.sql}, cast(0 AS ${type}), (_rw_sum, _rw_next) -> try_cast(try_add(_rw_sum, _rw_next) AS ${type}))`;
  return fitted(scope, total, { whole: WHOLE, scale }, [], or(isNull(list), hasNull(list)));
}

export function hasNull({ sql }: List): string {
  return `(exists(${sql}, _rw_any -> isnull(_rw_any)) <=> true)`;
}
