import type { Addition } from './step.js';

/**
 * Counting each rule's firings while rows are written would take an aggregate per rule. One sum does instead:
 * each firing adds its rule's weight, and the counts that are read back must give the same total.
 */
export function tallySql(firings: Addition): string {
  if ('item' in firings) return `cast(hash(${firings.item}) AS bigint)`;
  return firings.tally ?? `aggregate(${firings.list}, 0L, (_rw_total, _rw_p) -> _rw_total + hash(_rw_p))`;
}

/** Spark's `hash` of an int, which is 32-bit MurmurHash3 with the seed 42. */
export function weightOf(position: number): bigint {
  const rotated = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
  const block = Math.imul(rotated(Math.imul(position, 0xcc9e2d51), 15), 0x1b873593);
  let mixed = (Math.imul(rotated(42 ^ block, 13), 5) + 0xe6546b64) ^ 4;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return BigInt(mixed ^ (mixed >>> 16));
}

/** The tally of these firings per rule, in the rules' order. */
export function tallyOf(firings: readonly number[]): bigint {
  return firings.reduce((total, count, index) => total + BigInt(count) * weightOf(index + 1), 0n);
}
