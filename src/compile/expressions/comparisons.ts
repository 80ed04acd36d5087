import {
  type Comparison,
  isComparison,
  isDay,
  isMoment,
  isOrdering,
  picksByOrder,
  textIn,
} from '../../rules/comparisons.js';
import { NO_VALUE_TEXTS } from '../../rules/spellings.js';
import { quoteText } from '../../rules/sql/quote.js';
import { isFloating } from '../../rules/sql/types.js';
import type { Typed } from '../../rules/typing.js';
import { shortest } from '../exact/exact.js';
import { allOf, anyOf, caseOf } from '../sql.js';
import type { Guard } from './casts.js';

const ISO_TIME = String.raw`^\d{4}-\d\d-\d\d[T ]\d\d:\d\d`;
const ISO_DAY = String.raw`^\d{4}-\d\d-\d\d`;
const LOCAL_DATE = String.raw`^\d\d?[-/.]\d\d?[-/.]\d{4}`;
const FIGURE = String.raw`^[-+ $€£¥]*\d[\d,]*(\.\d*)?[ %€]*$`;
const MAX_TEXTS_PICKED_FROM = 4;

/** A comparison as its author meant it. `compare` gives Spark's own, of the operands that it is given. */
export function comparisonSql(node: Typed, args: string[], compare: (args: string[]) => string): string | undefined {
  if (!isComparison(node)) return undefined;
  if (node.args.every(({ type }) => type.kind === 'string')) return textsAsMoments(node, args, compare);
  return compare(node.args.map((arg, position) => operandSql(node, position, args[position] ?? '', arg)));
}

/** To Spark, NaN is greater than every number. A float's 0.1 is greater than 0.1. */
export function asOrdered(value: Pick<Typed, 'type'>, sql: string): string {
  return isFloating(value.type) ? `nanvl(${shortest(value, sql)}, cast(NULL AS double))` : sql;
}

function operandSql(node: Comparison, position: number, sql: string, operand: Typed): string {
  const peers = node.args.filter((_, other) => other !== position);
  if (isMoment(operand)) return coversDay(node, position) && peers.every(isDay) ? `cast(${sql} AS date)` : sql;
  if (operand.type.kind === 'string' && operand.kind !== 'literal' && peers.every(({ type }) => type.kind === 'date')) {
    return inRunZone(sql);
  }
  return isOrdering(node) && operand.kind !== 'literal' ? asOrdered(operand, sql) : shortest(operand, sql);
}

/** Beside a date, Spark cuts the time and the offset off a text, which may leave another day. */
function inRunZone(text: string): string {
  const day = `cast(cast(try_cast(${text} AS timestamp) AS date) AS string)`;
  return `coalesce(if(length(${text}) > 10, ${day}, NULL), ${text})`;
}

/** Whether a date on the other side of this operand stands for all of its day, and not only for its first moment. */
function coversDay(node: Comparison, position: number): boolean {
  return isOrdering(node) ? node.operator === (position === 0 ? '<=' : '>=') : true;
}

/** JSON has no type for a timestamp, and two with different offsets are not in the alphabet's order. */
function textsAsMoments(node: Comparison, args: string[], compare: (args: string[]) => string): string | undefined {
  const pattern = isOrdering(node) ? ISO_DAY : ISO_TIME;
  const mayBeTime = (arg: Typed): boolean => arg.kind !== 'literal' || new RegExp(pattern).test(textIn(arg) ?? '');
  if (node.operator === 'IN' || !node.args.every(mayBeTime) || node.args.some(isCastToText)) return undefined;
  const computed = args.filter((_, position) => node.args[position]?.kind !== 'literal');
  // The first test spares most texts the pattern.
  const areTimes = computed.flatMap((text) => [
    `substring(${text}, 8, 1) = '-'`,
    `${text} RLIKE ${quoteText(pattern)}`,
  ]);
  const moments = args.map((text) => `try_cast(${text} AS timestamp)`);
  const last = { '<=': args[1], '>=': args[0] }[node.operator];
  const byDay = compare(moments.map((moment) => `cast(${moment} AS date)`));
  const byTime = caseOf(last ? [[`length(${last}) = 10`, byDay]] : [], compare(moments));
  const areMoments = allOf([...areTimes, ...moments.map((moment) => `isnotnull(${moment})`)]);
  return `coalesce(if(${areMoments}, ${byTime}, NULL), ${compare(args)})`;
}

/** That is how an author says that the alphabet's order is meant. */
function isCastToText(node: Typed): boolean {
  return node.kind === 'cast';
}

/** True where texts that are numbers or dates would be put in another order than those have. */
export function textOrderGuard(node: Typed, sql: (node: Typed) => string): Guard | undefined {
  const { args } = node;
  if (!isOrdering(node) && !(picksByOrder(node) && args.length <= MAX_TEXTS_PICKED_FROM)) return undefined;
  if (!args.every(({ type }) => type.kind === 'string') || args.some(isCastToText)) return undefined;
  const tests = args.flatMap((a, at) => args.slice(at + 1).flatMap((b) => misordered(a, b, sql)));
  if (tests.length === 0) return undefined;
  const summary = 'Numbers or dates would be compared as text (declare their type with --schema, or cast one side)';
  return { test: anyOf(tests), cause: 'cast', summary };
}

function misordered(a: Typed, b: Typed, sql: (node: Typed) => string): string[] {
  const mayBoth = (pattern: string): boolean =>
    [a, b].every((side) => side.kind !== 'literal' || new RegExp(pattern).test(textIn(side) ?? ''));
  const matches = (text: string, pattern: string): string => `${text} RLIKE ${quoteText(pattern)}`;
  const numberOf = (text: string): string => `try_cast(regexp_replace(${text}, '[^0-9.-]', '') AS double)`;
  const isNoValue = (text: string): string => `upper(trim(${text})) IN (${NO_VALUE_TEXTS.map(quoteText).join(', ')})`;
  const left = sql(a);
  const right = sql(b);
  const disagree = ['<', '>'].map(
    (sign) => `(${left} ${sign} ${right}) != (${numberOf(left)} ${sign} ${numberOf(right)})`,
  );
  const ofNumbers = [
    allOf([matches(left, FIGURE), matches(right, FIGURE), anyOf(disagree)]),
    ...(a.kind === 'literal' ? [] : [allOf([isNoValue(left), matches(right, FIGURE)])]),
    ...(b.kind === 'literal' ? [] : [allOf([isNoValue(right), matches(left, FIGURE)])]),
  ];
  const isDate = (text: string): string => matches(text, `${LOCAL_DATE}|${ISO_DAY}`);
  const ofDates = allOf([anyOf([matches(left, LOCAL_DATE), matches(right, LOCAL_DATE)]), isDate(left), isDate(right)]);
  return [...(mayBoth(FIGURE) ? ofNumbers : []), ...(mayBoth(`${LOCAL_DATE}|${ISO_DAY}`) ? [ofDates] : [])];
}
