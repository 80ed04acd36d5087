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
