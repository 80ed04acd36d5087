export interface Node {
  name: string;
  after: readonly string[];
}

/** The named nodes and all that come after them, however far. */
export function withDownstream(nodes: readonly Node[], names: Iterable<string>): Set<string> {
  const next = new Map<string, string[]>(nodes.map(({ name }) => [name, []]));
  for (const { name, after } of nodes) for (const earlier of after) next.get(earlier)?.push(name);
  const found = new Set(names);
  for (const name of found) for (const later of next.get(name) ?? []) found.add(later);
  return found;
}

export function leavesOf<Item extends Node>(nodes: readonly Item[]): Item[] {
  const followed = new Set(nodes.flatMap(({ after }) => after));
  return nodes.filter(({ name }) => !followed.has(name));
}

/** Each node after those that it waits for, and otherwise as given. A cycle is in running order, and ends where it began. */
export function inOrder<Item extends Node>(nodes: readonly Item[]): { ordered: Item[]; cycles: string[][] } {
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const ordered = new Set<Item>();
  const cycles: string[][] = [];
  const trail: string[] = [];
  const visit = (node: Item | undefined): void => {
    if (!node || ordered.has(node)) return;
    const at = trail.indexOf(node.name);
    if (at >= 0) {
      cycles.push([...trail.slice(at), node.name].reverse());
      return;
    }
    trail.push(node.name);
    for (const name of new Set(node.after)) visit(byName.get(name));
    trail.pop();
    ordered.add(node);
  };
  nodes.forEach(visit);
  return { ordered: [...ordered], cycles };
}
