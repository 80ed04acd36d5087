import type { Value } from '../values/value.js';

/** What a node gave, as it reaches a place where branches meet. */
export interface Branch {
  title: string;
  value: Value;
  /** The graph's input, of which the node may pass some on. */
  given: Value;
  /** For each switch on its way, the statement that leads to it, if only one can be chosen. */
  choices: ReadonlyMap<string, string>;
}

/** Where ZEN merges two branches that may both have run, and keeps the first's value in place of the second's. */
export function overwritesAmong(
  branches: readonly Branch[],
): { kept: string; lost: string; key: string | undefined }[] {
  return branches.flatMap((first, at) =>
    branches.slice(at + 1).flatMap((second) => {
      const areExclusive = [...first.choices].some(([node, chosen]) => (second.choices.get(node) ?? chosen) !== chosen);
      const path = areExclusive ? undefined : clash(first.value, second.value, second.given);
      return path ? [{ kept: first.title, lost: second.title, key: path.join('.') || undefined }] : [];
    }),
  );
}

/** The keys that lead to the first value which `lost` computed and `kept` replaces. */
function clash(kept: Value, lost: Value, given: Value | undefined): string[] | undefined {
  if (kept.kind === 'null' || lost.kind === 'null' || isSame(kept, lost) || (given && isSame(lost, given))) {
    return undefined;
  }
  if (kept.kind !== 'object' || lost.kind !== 'object') return [];
  for (const [key, { value }] of lost.members) {
    const other = kept.members.get(key)?.value;
    const below = other && clash(other, value, given?.kind === 'object' ? given.members.get(key)?.value : undefined);
    if (below) return [key, ...below];
  }
  return undefined;
}

function isSame(a: Value, b: Value): boolean {
  return a === b || ('sql' in a && 'sql' in b && a.sql === b.sql);
}
