/** Adds an item to the list under a key, which it begins if need be. */
export function appendTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** Likewise for lists that are known by their position. */
export function appendAt<Item>(lists: Item[][], at: number, item: Item): void {
  lists[at] ??= [];
  lists[at].push(item);
}

/** The first item with each key, in their order. */
export function distinctBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[] {
  const firsts = new Map<unknown, Item>();
  for (const item of items) {
    const key = keyOf(item);
    if (!firsts.has(key)) firsts.set(key, item);
  }
  return [...firsts.values()];
}
