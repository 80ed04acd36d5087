import { structOf } from './sql.js';

/** Both the column that carries the state between projections and the fold's variable, which shadows it. */
export const STATE = '_rw_s';

export interface Slot {
  name: string;
  type: string;
}

/** New values by slot name. */
export type Changes = Record<string, string>;

interface Branch {
  name: string;
  children: (Branch | Slot)[];
}

const WIDEST = 8;

/**
 * The struct that a row carries through the rules. SQL can change a field only by rebuilding its struct, so the slots
 * are kept in a shallow tree: a rule rebuilds the branches that it touches, however many columns the ruleset writes.
 */
export class State {
  private readonly root: Branch;
  private readonly paths = new Map<string, string>();

  constructor(slots: readonly Slot[]) {
    let level: Branch['children'] = [...slots];
    while (level.length > WIDEST) {
      const below = level;
      level = Array.from({ length: Math.ceil(below.length / WIDEST) }, (_, index) => ({
        name: `b${index}`,
        children: below.slice(index * WIDEST, (index + 1) * WIDEST),
      }));
    }
    this.root = { name: STATE, children: level };
    this.index(this.root, STATE);
  }

  has(slot: string): boolean {
    return this.paths.has(slot);
  }

  read(slot: string): string {
    const path = this.paths.get(slot);
    if (path === undefined) throw new Error(`The state has no slot ${slot}`);
    return path;
  }

  /** The cast makes every field nullable; Spark takes the nullability of a fold from its starting value. */
  start(values: Changes): string {
    const build = (node: Branch | Slot): string =>
      'children' in node
        ? structOf(node.children.map((child) => [`'${child.name}'`, build(child)]))
        : (values[node.name] ?? 'NULL');
    return `cast(${build(this.root)} AS ${typeOf(this.root)})`;
  }

  with(changes: Changes): string {
    const touched = Object.keys(changes).map((slot) => `${this.read(slot)}.`);
    const build = (node: Branch | Slot, path: string): string => {
      if (!touched.some((changed) => changed.startsWith(`${path}.`))) return path;
      if (!('children' in node)) return changes[node.name] ?? path;
      return structOf(node.children.map((child) => [`'${child.name}'`, build(child, `${path}.${child.name}`)]));
    };
    return build(this.root, STATE);
  }

  private index(branch: Branch, path: string): void {
    for (const child of branch.children) {
      if ('children' in child) this.index(child, `${path}.${child.name}`);
      else this.paths.set(child.name, `${path}.${child.name}`);
    }
  }
}

function typeOf(node: Branch | Slot): string {
  return 'children' in node
    ? `struct<${node.children.map((child) => `${child.name}:${typeOf(child)}`).join(',')}>`
    : node.type;
}
