import { pointAt, type Range, type Test } from '../../../rules/tables/model.js';
import { cellKindOf } from './table.js';
import type { Value } from './value.js';

/** The constant, if the value is one of the subject's kind. */
export function constantFor(subject: Value, value: Value | undefined): string | undefined {
  return value && cellKindOf(subject) && value.kind === subject.kind && 'constant' in value
    ? value.constant
    : undefined;
}

/** The values for which `subject <operator> constant` holds. */
export function rangeFor(operator: string, value: string): Range {
  if (operator.startsWith('<')) return { high: { value, isOpen: operator === '<' } };
  return operator.startsWith('>') ? { low: { value, isOpen: operator === '>' } } : pointAt(value);
}

export function accepting(ranges: Range[]): Test {
  return { ranges, isNegated: false, acceptsNull: false };
}
