import type { SqlType } from './sql/types.js';

/**
 * What rules mean. Each run records which of these it ran with, and is explained and replayed under them.
 *
 * 1. Every expression is plain Spark SQL.
 * 2. Money is exact, NaN is no value, and comparisons, patterns and fields are taken as their author meant them.
 */
export type Meanings = 1 | 2;

export const CURRENT_MEANINGS: Meanings = 2;

/** A ruleset that declares such a type for any column computes exactly. */
export function holdsDecimal(type: SqlType): boolean {
  if (type.kind === 'array') return holdsDecimal(type.element);
  if (type.kind === 'map') return holdsDecimal(type.value);
  if (type.kind === 'struct') return type.fields.some((field) => holdsDecimal(field.type));
  return type.kind === 'decimal';
}
