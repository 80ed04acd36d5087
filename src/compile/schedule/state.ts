import { structOf } from '../sql.js';

/** The fold's variable. */
export const STATE = '_rw_s';

interface Field {
  name: string;
  type: string;
}

/** New values by slot name. */
type Changes = Record<string, string>;

interface Branch {
  name: string;
  children: (Branch | Field)[];
}

const MAX_STRUCT_FIELDS = 8;

/**
 * The struct that a row carries through a fold. SQL can change a field only by rebuilding its struct, so the slots
 * are kept in a shallow tree: a rule rebuilds the branches that it touches, however many columns the ruleset writes.
 */
export class State {
  private readonly root: Branch;
  private readonly paths = new Map<string, string>();

  constructor(slots: readonly Field[]) {
    let level: Branch['children'] = [...slots];
    while (level.length > MAX_STRUCT_FIELDS) {
      const below = level;
      level = Array.from({ length: Math.ceil(below.length / MAX_STRUCT_FIELDS) }, (_, index) => ({
        name: `b${index}`,
        children: below.slice(index * MAX_STRUCT_FIELDS, (index + 1) * MAX_STRUCT_FIELDS),
      }));
    }
    this.root = { name: STATE, children: level };
    this.index(this.root, STATE);
  }

  has(slot: string): boolean {
    return this.paths.has(slot);
  }

  /** `from` is a column that holds a state. */
  read(slot: string, from: string = STATE): string {
    const path = this.paths.get(slot);
    if (path === undefined) throw new Error(`The state has no slot ${slot}`);
    return from + path.slice(STATE.length);
  }

  /** The cast makes every field nullable; Spark takes the nullability of a fold from its starting value. */
  start(values: Changes): string {
    const build = (node: Branch | Field): string =>
      'children' in node
        ? structOf(node.children.map((child) => [`'${child.name}'`, build(child)]))
        : (values[node.name] ?? 'NULL');
    return `cast(${build(this.root)} AS ${typeOf(this.root)})`;
  }

  with(changes: Changes): string {
    const touched = Object.keys(changes).map((slot) => `${this.read(slot)}.`);
    const build = (node: Branch | Field, path: string): string => {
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

function typeOf(node: Branch | Field): string {
  return 'children' in node
    ? `struct<${node.children.map((child) => `${child.name}:${typeOf(child)}`).join(',')}>`
    : node.type;
}
