import { isComparison, isDay, isMoment, isOrdering, picksByOrder, textIn } from '../comparisons.js';
import { textOf } from '../expression.js';
import type { Mistyped } from '../input-column.js';
import type { Finding } from '../problems.js';
import { BUILTINS } from '../sql/builtins.js';
import { quoteIfNeeded } from '../sql/quote.js';
import { type Field, findField, isFloating, isIntegral, isNumeric, isTemporal } from '../sql/types.js';
import type { Typed } from '../typing.js';
import { errorAt, warningAt } from './slip.js';

/** The columns that are text only because of a few of their values, or of how they are spelled. */
export type Suspects = ReadonlyMap<string, Mistyped>;

/** For an expression that stands where a number or a date is meant. */
export function takenAsText(node: Typed, suspects: Suspects): Finding[] {
  const suspect = node.kind === 'column' ? suspects.get(node.name) : undefined;
  if (!suspect) return [];
  const { looksLike, example, fix } = suspect;
  const message = `${textOf(node)} holds ${looksLike}, but is text because of values such as "${example}"`;
  return [errorAt(node, 'compared-as-text', message, fix)];
}

export function comparedAsText(node: Typed, suspects: Suspects): Finding[] {
  if (suspects.size === 0 || !(node.kind === 'operator' || picksByOrder(node))) return [];
  return node.args.flatMap((arg, position) => {
    const suspect = arg.kind === 'column' ? suspects.get(arg.name) : undefined;
    if (!suspect) return [];
    const peers = node.args.filter((_, other) => other !== position);
    // Beside a whole number Spark reads text as one too, and so fails on every fraction.
    const losesFractions = suspect.looksLike === 'numbers' && peers.some(({ type }) => isIntegral(type));
    const hasTextPeer = peers.some((peer) => peer.kind !== 'literal' && peer.type.kind === 'string');
    const hasFigurePeer = peers.some((peer) => /^-?\d/.test(textIn(peer) ?? ''));
    const isMisordered = (isOrdering(node) || picksByOrder(node)) && (hasTextPeer || hasFigurePeer);
    // Equal whole numbers are spelled alike, but 10.0 and 10.00 are not.
    const isMismatched = isComparison(node) && hasTextPeer && suspect.looksLike === 'numbers';
    return losesFractions || isMisordered || isMismatched ? takenAsText(arg, suspects) : [];
  });
}

/** A spreadsheet saves a date that has lost its format as a count of days, which Spark would take for a year. */
export function numbersForDates(node: Typed, input: readonly Field[]): Finding[] {
  const wantsDate = (position: number): boolean => {
    if (node.kind === 'cast') return node.to.kind === 'date';
    if (isComparison(node)) return node.args.some((peer) => isTemporal(peer.type) || isDay(peer));
    if (node.kind !== 'call') return false;
    if (node.name === 'to_date') return node.args.length === 1;
    const parameter = BUILTINS.get(node.name)?.parameters[position];
    return parameter === 'date' || parameter === 'timestamp';
  };
  return node.args.flatMap((arg, position) => {
    if (arg.kind !== 'column' || !isNumeric(arg.type) || !wantsDate(position) || !findField(input, arg.name)) return [];
    const type = isIntegral(arg.type) ? 'date' : 'timestamp';
    const suggestion = `if it holds a spreadsheet's date serials, give --schema "${quoteIfNeeded(arg.name)} ${type}"`;
    return [errorAt(arg, 'type', `${arg.name} is a number, but a date is needed here`, suggestion)];
  });
}

/** "After the 31st" may mean after its first moment or after its last. */
export function midnightSlips(node: Typed): Finding[] {
  if (!isOrdering(node) || node.operator.length > 1) return [];
  const [later, earlier] = (node.operator === '>' ? node.args : node.args.toReversed()) as [Typed, Typed];
  if (!isMoment(later) || !isDay(earlier)) return [];
  const moment = textOf(later);
  const message = `${moment} has a time of day, so this holds from just after midnight on that very date`;
  const suggestion = `for the days after it, compare date(${moment}); to include the date, write >=`;
  return [warningAt(node, 'date-and-time', message, suggestion)];
}

export function roundedDoubles(node: Typed): Finding[] {
  const [value] = node.args;
  if (!roundsToCents(node) || !value || !isFloating(value.type)) return [];
  const message = `This rounds a ${value.type.kind} to cents, which can come out a cent off`;
  const suggestion = 'declare the column as decimal(12,2) under "columns", and the arithmetic is exact';
  return [warningAt(node, 'inexact-money', message, suggestion)];
}

function roundsToCents(node: Typed): boolean {
  if (node.kind === 'cast') return node.to.kind === 'decimal' && node.to.digits?.[1] === 2;
  const isRounding = node.kind === 'call' && /^(b?round|format_number)$/.test(node.name);
  const places = node.args[1];
  return isRounding && places?.kind === 'literal' && places.sql === '2';
}
