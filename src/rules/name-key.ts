/** Names of columns, functions and rules match in any letter case, however their accents are encoded. */
export function keyOf(name: string): string {
  return name.normalize().toLowerCase();
}
