import { appendAt } from '../rules/collections.js';
import { quotedOr } from '../rules/sql/quote.js';
import type { Layer } from './plan.js';

const NAMES = quotedOr(/\b_rw_v\w+/);
const IS_CHEAP = /^([\w.]|`[^`]*`)+$/;
const MAX_INLINED_CHARS = 1500;

/** Names for SQL that is used more than once. Each becomes a column, in the earliest projection that can have it. */
export class Bindings {
  private readonly bound = new Map<string, string>();
  private readonly names = new Map<string, string>();
  /** Those that a lambda reads, which would compute them again for each item if they were inlined. */
  private readonly pinned = new Set<string>();

  constructor(private readonly prefix: string) {}

  readonly keep = (sql: string): string => {
    if (IS_CHEAP.test(sql)) return sql;
    const name = this.names.get(sql) ?? `_rw_v${this.prefix}_${this.bound.size}`;
    this.names.set(sql, name);
    this.bound.set(name, sql);
    return name;
  };

  /** The projections that `results` need, and the results as they read after them. `spell` says how to reach a name. */
  layersFor(
    results: readonly string[],
    spell: (name: string, depth: number) => string = (name) => name,
  ): { layers: Layer[]; results: string[] } {
    const uses = new Map<string, number>();
    const note = (sql: string): void => {
      for (const [name] of sql.matchAll(NAMES)) {
        uses.set(name, (uses.get(name) ?? 0) + 1);
        if (sql.includes(' -> ')) this.pinned.add(name);
      }
    };
    results.forEach(note);
    for (const [name, sql] of [...this.bound].reverse()) if (uses.has(name)) note(sql);

    const layers: Layer[] = [];
    const placed = new Map<string, { sql: string; depth: number }>();
    const filled = (sql: string): { sql: string; depth: number } => {
      let depth = 0;
      const text = sql.replace(NAMES, (name) => {
        depth = Math.max(depth, placed.get(name)?.depth ?? 0);
        return placed.get(name)?.sql ?? name;
      });
      return { sql: text, depth };
    };
    for (const [name, written] of this.bound) {
      if (!uses.has(name)) continue;
      const { sql, depth } = filled(written);
      const isInlined = uses.get(name) === 1 && !this.pinned.has(name) && sql.length <= MAX_INLINED_CHARS;
      if (!isInlined) appendAt(layers, depth, [name, sql]);
      placed.set(name, isInlined ? { sql: `(${sql})`, depth } : { sql: spell(name, depth), depth: depth + 1 });
    }
    return { layers, results: results.map((sql) => filled(sql).sql) };
  }
}
