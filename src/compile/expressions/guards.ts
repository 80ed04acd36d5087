import { isFloating, isIntegral, isNumeric, isTemporal } from '../../rules/sql/types.js';
import type { Typed } from '../../rules/typing.js';
import { allOf, anyOf, caseOf } from '../sql.js';
import { castGuard, failed, type Guard } from './casts.js';

/** An argument, with its SQL. */
type Operand = Typed & { code: string };
type GuardMaker = (operands: Operand[], node: Typed) => (Guard | false | undefined)[];

const SMALL_NUMBER = /^-?\d{1,4}$/;

const overflow = (test: string): Guard => ({ test, cause: 'overflow', summary: 'Overflow' });
const outOfRange = (test: string): Guard => ({ test, cause: 'index', summary: 'Index out of range' });
const badDate = (test: string): Guard => ({ test, cause: 'date-parse', summary: 'Not a valid date or time' });

const OPERATORS: Record<string, GuardMaker> = {
  '+': (operands, node) => (operands.length === 2 ? [arithmetic('try_add', operands, node)] : []),
  '-': (operands, node) => [operands.length === 2 ? arithmetic('try_subtract', operands, node) : negation(operands)],
  '*': (operands, node) => [arithmetic('try_multiply', operands, node)],
  '/': (operands, node) => [zeroDivisor(operands), arithmetic('try_divide', operands, node)],
  '%': (operands) => [zeroDivisor(operands)],
  DIV: (operands) => [zeroDivisor(operands), integerDivision(operands)],
};

const FUNCTIONS: Record<string, GuardMaker> = {
  abs: (operands) => [negation(operands)],
  negative: (operands) => [negation(operands)],
  pmod: (operands) => [zeroDivisor(operands)],
  round: (operands) => [rounding('round', operands)],
  bround: (operands) => [rounding('bround', operands)],
  ceil: (operands) => [toWholeNumber(operands)],
  ceiling: (operands) => [toWholeNumber(operands)],
  floor: (operands) => [toWholeNumber(operands)],
  to_date: (operands) => [parsing(operands, 'date')],
  to_timestamp: (operands) => [parsing(operands, 'timestamp')],
  to_timestamp_ltz: (operands) => [parsing(operands, 'timestamp')],
  to_timestamp_ntz: (operands) => [parsing(operands, 'timestamp_ntz')],
  unix_timestamp: (operands) => [parsing(operands, 'timestamp', "'yyyy-MM-dd HH:mm:ss'")],
  to_unix_timestamp: (operands) => [parsing(operands, 'timestamp', "'yyyy-MM-dd HH:mm:ss'")],
  make_date: (operands) => [calendar(operands)],
  make_timestamp: (operands) => [calendar(operands)],
  make_timestamp_ltz: (operands) => [calendar(operands)],
  make_timestamp_ntz: (operands) => [calendar(operands)],
  to_number: (operands) => [conversion('try_to_number', operands)],
  to_binary: (operands) => [conversion('try_to_binary', operands)],
  element_at: (operands) => [indexing(operands, (i, size) => `(${i} = 0 OR ${i} NOT BETWEEN -${size} AND ${size})`)],
  elt: ([n, ...choices]) => [n && outOfRange(`(${n.code} NOT BETWEEN 1 AND ${choices.length})`)],
  split_part: (operands) => [nonZero(operands, operands[2])],
  slice: (operands) => [
    nonZero(operands, operands[1]),
    operands[2] && outOfRange(allOf([`${operands[2].code} < 0`, ...present(operands)])),
  ],
};

/** Guards for the operation itself, in order. Each may assume that its operands and the guards before it are sound. */
export function guardsOf(node: Typed, sql: (node: Typed) => string): Guard[] {
  const maker = makerOf(node, sql);
  if (!maker) return [];
  const operands = node.args.map((arg) => ({ ...arg, code: sql(arg) }));
  return maker(operands, node).filter((guard) => guard !== false && guard !== undefined);
}

function makerOf(node: Typed, sql: (node: Typed) => string): GuardMaker | undefined {
  if (node.kind === 'operator') return OPERATORS[node.operator];
  if (node.kind === 'call') return FUNCTIONS[node.name];
  if (node.kind === 'index') return (operands) => [indexing(operands, (i, size) => `(${i} < 0 OR ${i} >= ${size})`)];
  if (node.kind === 'cast' && !node.lenient) {
    return ([value]) => [value && castGuard(value.code, value.type, node.to, sql({ ...node, lenient: true }))];
  }
  return undefined;
}

function codes(operands: readonly Operand[]): string[] {
  return operands.map(({ code }) => code);
}

function nullable(operands: readonly Operand[]): Operand[] {
  return operands.filter((operand) => operand.kind !== 'literal' || operand.sql === 'NULL');
}

function present(operands: readonly Operand[]): string[] {
  return nullable(operands).map(({ code }) => `isnotnull(${code})`);
}

function numberIn(operand: Operand | undefined): number | undefined {
  return operand?.kind === 'literal' && isNumeric(operand.type) ? Number.parseFloat(operand.sql) : undefined;
}

function arithmetic(attempt: string, operands: Operand[], { type }: Typed): Guard | undefined {
  const unbounded = operands.some(({ type }) => isFloating(type) || isTemporal(type) || type.kind === 'void');
  const small = operands.every((operand) => operand.kind === 'literal' && SMALL_NUMBER.test(operand.sql));
  if (isFloating(type) || unbounded || small) return undefined;
  const alike = operands.map(({ code, type: own }) =>
    isIntegral(type) && isIntegral(own) && own.kind !== type.kind ? `cast(${code} AS ${type.kind})` : code,
  );
  return overflow(failed(`${attempt}(${alike.join(', ')})`, ...codes(nullable(operands))));
}

/** The least value of an integer type has no negative. */
function negation([value]: Operand[]): Guard | undefined {
  if (!value || !(isIntegral(value.type) || value.type.kind === 'unknown')) return undefined;
  if (isIntegral(value.type)) {
    return overflow(failed(`try_multiply(${value.code}, cast(-1 AS ${value.type.kind}))`, value.code));
  }
  return overflow(`(typeof(${value.code}) LIKE '%int' AND ${failed(`try_multiply(${value.code}, -1Y)`, value.code)})`);
}

function zeroDivisor([dividend, divisor]: Operand[]): Guard | undefined {
  if (!dividend || !divisor || divisor.type.kind === 'interval' || numberIn(divisor)) return undefined;
  const number = isNumeric(divisor.type) ? divisor.code : `try_cast(cast(${divisor.code} AS string) AS double)`;
  return { test: allOf([`${number} = 0`, ...present([dividend])]), cause: 'zero-divisor', summary: 'Division by zero' };
}

function integerDivision([dividend, divisor]: Operand[]): Guard | undefined {
  if (dividend?.type.kind !== 'bigint' || !divisor || !isIntegral(divisor.type)) return undefined;
  if ((numberIn(divisor) ?? -1) !== -1) return undefined;
  return overflow(`(${divisor.code} = -1 AND ${dividend.code} = -9223372036854775808L)`);
}

function rounding(name: string, [value, places]: Operand[]): Guard | undefined {
  if (!value || !places || !isIntegral(value.type) || (numberIn(places) ?? -1) >= 0) return undefined;
  const rounded = `${name}(cast(${value.code} AS decimal(20,0)), ${places.code})`;
  return overflow(failed(`try_cast(${rounded} AS ${value.type.kind})`, rounded));
}

/** Spark would give the greatest bigint for 1e300, and zero for NaN. */
function toWholeNumber([value, places]: Operand[]): Guard | undefined {
  if (!value || places || !isFloating(value.type)) return undefined;
  return overflow(failed(`try_cast(${value.code} AS bigint)`, value.code));
}

function parsing([text, format]: Operand[], type: string, usualFormat?: string): Guard | undefined {
  if (!text || isTemporal(text.type)) return undefined;
  const pattern = format?.code ?? usualFormat;
  const attempt = pattern ? `try_to_timestamp(${text.code}, ${pattern})` : `try_cast(${text.code} AS ${type})`;
  return badDate(failed(attempt, text.code, ...codes(nullable(format ? [format] : []))));
}

function calendar(operands: Operand[]): Guard | undefined {
  const [year, month, day, ...clock] = operands
    .slice(0, 6)
    .map(({ code }, at) => `try_cast(${code} AS ${at < 5 ? 'int' : 'double'})`);
  if (!year || !month || !day) return undefined;
  const clockLimits = clock.map((part, at) => `${part} NOT BETWEEN 0 AND ${[23, 59, 60][at]}`);
  const outside = anyOf([`${year} NOT BETWEEN -290000 AND 290000`, `${month} NOT BETWEEN 1 AND 12`, ...clockLimits]);
  const pastMonthEnd = `${day} NOT BETWEEN 1 AND day(last_day(make_date(${year}, ${month}, 1)))`;
  return badDate(allOf([...present(operands), caseOf([[outside, 'true']], pastMonthEnd)]));
}

function conversion(attempt: string, operands: Operand[]): Guard {
  const test = failed(`${attempt}(${codes(operands).join(', ')})`, ...codes(nullable(operands)));
  return { test, cause: 'cast', summary: 'Text does not match its format' };
}

/** A missing key of a map is null, as in Spark; only arrays have a range. */
function indexing([container, index]: Operand[], outside: (index: string, size: string) => string): Guard | undefined {
  if (!container || !index) return undefined;
  const isArray = container.type.kind === 'array';
  if (!isArray && (container.type.kind !== 'unknown' || index.type.kind === 'string')) return undefined;
  const position = isIntegral(index.type) ? index.code : `try_cast(cast(${index.code} AS string) AS bigint)`;
  const kindTest = isArray ? [] : [`typeof(${container.code}) LIKE 'array%'`];
  return outOfRange(allOf([...kindTest, outside(position, `size(${container.code})`), ...present([container])]));
}

/** Positions that count from 1, or from -1 at the end. */
function nonZero(operands: Operand[], position: Operand | undefined): Guard | undefined {
  if (!position || numberIn(position)) return undefined;
  return outOfRange(allOf([`${position.code} = 0`, ...present(operands)]));
}
