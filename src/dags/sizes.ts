export function bytesOf(value: unknown): number {
  return new TextEncoder().encode(JSON.stringify(value)).length;
}

/** As many items as fit, and always the first. */
export function firstBytes<Item>(items: readonly Item[], most: number): Item[] {
  let bytes = 0;
  const tooMany = items.findIndex((item) => {
    bytes += bytesOf(item) + 1;
    return bytes > most;
  });
  return items.slice(0, tooMany < 0 ? undefined : Math.max(1, tooMany));
}

/** All the items, in groups that each fit. */
export function inGroupsOf<Item>(items: readonly Item[], mostBytes: number): Item[][] {
  const groups: Item[][] = [];
  let room = 0;
  for (const item of items) {
    const bytes = bytesOf(item) + 1;
    if (bytes > room) {
      groups.push([]);
      room = mostBytes;
    }
    groups.at(-1)?.push(item);
    room -= bytes;
  }
  return groups;
}
