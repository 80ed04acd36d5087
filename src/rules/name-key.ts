/** Names of columns, functions and rules match in any letter case, however their accents are encoded. */
export function keyOf(name: string): string {
  return name.normalize().toLowerCase();
}

/** The one of `names` that `wanted` matches, as `names` spells it. */
export function findName(names: readonly string[], wanted: string): string | undefined {
  const key = keyOf(wanted);
  return names.find((name) => keyOf(name) === key);
}
