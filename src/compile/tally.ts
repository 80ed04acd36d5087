/**
 * Counting each rule's firings while rows are written would take an aggregate per rule. One sum does instead:
 * each firing adds its rule's weight, and the counts that are read back must give the same total.
 */
export function weightOf(position: number): number {
  let mixed = Math.imul(position, 0x9e3779b1);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return ((mixed ^ (mixed >>> 13)) >>> 2) + 1;
}

/** The tally of these firings per rule, in the rules' order. */
export function tallyOf(firings: readonly number[]): bigint {
  return firings.reduce((total, count, index) => total + BigInt(count) * BigInt(weightOf(index + 1)), 0n);
}
