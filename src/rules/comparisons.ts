import type { Typed } from './typing.js';

/** Each with the operator that says the same when its operands change places. */
export const MIRRORED: Readonly<Record<string, string>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const OF_EQUALITY = ['=', '!=', '<=>', 'IN'];

export type Comparison = Typed & { kind: 'operator' };

export function isOrdering(node: Typed): node is Comparison {
  return node.kind === 'operator' && node.operator in MIRRORED;
}

export function isComparison(node: Typed): node is Comparison {
  return node.kind === 'operator' && (node.operator in MIRRORED || OF_EQUALITY.includes(node.operator));
}

export function picksByOrder(node: Typed): boolean {
  return node.kind === 'call' && (node.name === 'greatest' || node.name === 'least');
}

export function isMoment({ type }: Typed): boolean {
  return type.kind === 'timestamp' || type.kind === 'timestamp_ntz';
}

/** A date, or one that is written out as text. */
export function isDay(node: Typed): boolean {
  return node.type.kind === 'date' || /^\d{4}-\d\d-\d\d$/.test(textIn(node) ?? '');
}

/** The value of a literal that is text. */
export function textIn(node: Typed | undefined): string | undefined {
  return node?.kind === 'literal' ? node.text : undefined;
}
