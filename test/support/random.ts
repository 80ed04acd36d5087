/** Set RULEWRIGHT_SEED to explore other inputs, or to repeat a failure. */
export const seed = Number(process.env.RULEWRIGHT_SEED ?? 20260131);

/** Each `stream` of one seed gives numbers of its own. */
export function seededRandom(stream = 0) {
  let state = (seed + stream * 1_000_003) % 2147483647 || 1;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return Math.floor((state / 2147483647) * limit);
  };
  return {
    below,
    oneIn: (odds) => below(odds) === 0,
    pick: (items) => items[below(items.length)],
    some: (least, most, make) => Array.from({ length: least + below(most - least + 1) }, (_, index) => make(index)),
  };
}
