import type { Typed } from '../../rules/typing.js';
import type { Layer } from '../plan.js';

const MAX_SPELLED_OUT_CHARS = 200;

/**
 * Names for the long parts of expressions. A guard repeats its operands, so without them the SQL of a sum would grow with the
 * square of its terms. Only the kernel can use them, since it computes a part when it is read, and not before its guard.
 */
export class Parts {
  readonly layer: Layer = [];
  private readonly names = new Map<string, string>();

  shortened(sql: string): string {
    if (sql.length <= MAX_SPELLED_OUT_CHARS) return sql;
    const known = this.names.get(sql);
    if (known) return known;
    const name = `_rw_part${this.names.size}`;
    this.names.set(sql, name);
    this.layer.push([name, sql]);
    return name;
  }
}

/**
 * The nodes that a name can stand for: operands of operators, outside any lambda. One that reads no column is left alone,
 * since some functions take only an argument that Spark can compute while it plans.
 */
export function nameableIn(root: Typed): Set<Typed> {
  const found = new Set<Typed>();
  const readsColumn = (node: Typed): boolean => {
    if (node.kind === 'lambda') return false;
    const readers = node.args.filter(readsColumn);
    if (node.kind === 'operator') for (const reader of readers) found.add(reader);
    return node.kind === 'column' || readers.length > 0;
  };
  readsColumn(root);
  return found;
}
