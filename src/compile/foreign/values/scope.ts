import { appendTo } from '../../../rules/collections.js';
import { Bindings } from '../../bindings.js';
import { structOf } from '../../sql.js';
import { and, ifSql, not, or } from './logic.js';
import { commonShape, heldIn, type List, type Member, NULL, sqlOf, type Value, widened } from './value.js';

export const NO_ROWS = 'cast(array() AS array<int>)';

/** What happened on the way to a value. */
export interface Effects {
  /** Where the language itself gives an error. */
  errors: string[];
  /** Where it gives an answer that SQL cannot, such as a number beyond our digits. No part of the language may pass over these. */
  doubts: string[];
  /** By table, arrays of the rows that matched. */
  firings: Map<string, string[]>;
}

/** Builds SQL for a row, or within a lambda for an item of a list. */
export class Scope {
  readonly bindings: Bindings;
  private effects: Effects = { errors: [], doubts: [], firings: new Map() };
  private lambdas = 0;

  constructor(
    /** The run's logical time, as SQL. */
    readonly now: string,
    private readonly id = '0',
  ) {
    this.bindings = new Bindings(id);
  }

  keep(sql: string): string {
    return sql.length < 32 ? sql : this.bindings.keep(sql);
  }

  kept<Kept extends Value>(value: Kept): Kept {
    return 'sql' in value && value.constant === undefined ? { ...value, sql: this.keep(value.sql) } : value;
  }

  fail(test: string): void {
    this.effects.errors.push(test);
  }

  doubt(test: string): void {
    this.effects.doubts.push(test);
  }

  fire(table: string, rows: string): void {
    appendTo(this.effects.firings, table, rows);
  }

  /** Keeps the effects of some work from the rest. */
  apart<Result>(work: () => Result): { result: Result; error: string; doubt: string; firings: Map<string, string> } {
    const outer = this.effects;
    this.effects = { errors: [], doubts: [], firings: new Map() };
    try {
      const result = work();
      const { errors, doubts, firings } = this.effects;
      const united = [...firings].map(([table, rows]): [string, string] => [
        table,
        rows.length > 1 ? `array_distinct(concat(${rows.join(', ')}))` : (rows[0] ?? NO_ROWS),
      ]);
      return { result, error: this.keep(or(...errors)), doubt: or(...doubts), firings: new Map(united) };
    } finally {
      this.effects = outer;
    }
  }

  /** Work that is done only where `test` is true. Its errors are given back instead of noted. */
  attempt<Result>(test: string, work: () => Result): { result: Result; error: string } {
    const { result, error, doubt, firings } = this.apart(work);
    this.doubt(and(test, doubt));
    for (const [table, rows] of firings) this.fire(table, ifSql(test, rows, NO_ROWS));
    return { result, error };
  }

  under<Result>(test: string, work: () => Result): Result {
    const { result, error } = this.attempt(test, work);
    this.fail(and(test, error));
    return result;
  }

  choose(test: string, then: Value, otherwise: Value): Value {
    if (test === 'true' || then === otherwise) return then;
    if (test === 'false') return otherwise;
    const shape = commonShape(then, otherwise);
    const kept = this.keep(test);
    return this.combined([widened(then, shape), widened(otherwise, shape)], ([a = '', b = '']) => ifSql(kept, a, b));
  }

  /** Of values that have one shape, the one that `pick` takes, part by part. */
  combined(values: readonly Value[], pick: (choices: string[]) => string): Value {
    const [first = NULL] = values;
    if (first.kind === 'null' || values.every((value) => value === first)) return first;
    if (first.kind === 'object') {
      const objects = values.filter((value) => value.kind === 'object');
      const members = [...first.members.keys()].map((key): [string, Member] => {
        const each = objects.map(({ members: own }) => own.get(key) as Member);
        const values = each.map(({ value }) => value);
        const presences = each.map(({ present }) => present);
        return [key, { value: this.combined(values, pick), present: this.keep(pick(presences)) }];
      });
      return {
        kind: 'object',
        exists: this.keep(pick(objects.map(({ exists }) => exists))),
        members: new Map(members),
      };
    }
    const singles = values.filter((value) => 'sql' in value);
    const held = heldIn(this.keep(pick(singles.map(({ sql }) => sql))), singles.reduce<Value>(commonShape, NULL));
    const texts = values.map(numberText);
    const text =
      held.kind === 'number' && held.scale > 0 && texts.every((each) => each !== undefined)
        ? { text: this.keep(pick(texts)) }
        : {};
    return { ...held, ...text, isSure: singles.every(({ isSure }) => isSure) } as Value;
  }

  /** The list of what `work` gives for each item. Whatever happens to an item happens to the whole. */
  each(list: List, work: (item: Value, scope: Scope) => Value): List {
    const inner = new Scope(this.now, `${this.id}x${++this.lambdas}`);
    const name = `_rw_item${inner.id}`;
    const { result, error, doubt, firings } = inner.apart(() => work(heldIn(name, list.item), inner));
    const parts = [sqlOf(result), error, doubt, ...firings.values()];
    const isPlain = error === 'false' && doubt === 'false' && firings.size === 0;
    const body = isPlain ? sqlOf(result) : structOf(parts.map((sql, at) => [`'p${at}'`, sql]));
    const { layers, results } = inner.bindings.layersFor(
      [body],
      (bound, depth) => `_rw_let${inner.id}_${depth}.${bound}`,
    );
    // SQL has no let. A lambda over an array of one item does the same.
    const nested = layers.reduceRight(
      (within, layer, depth) =>
        `transform(array(${structOf(layer.map(([bound, sql]) => [`'${bound}'`, sql]))}), _rw_let${inner.id}_${depth} -> ${within})[0]`,
      results[0] ?? '',
    );
    const all = this.bindings.keep(`transform(${this.keep(list.sql)}, ${name} -> ${nested})`);
    if (error !== 'false') this.fail(`(array_contains(${all}.p1, true) <=> true)`);
    if (doubt !== 'false') this.doubt(`(array_contains(${all}.p2, true) <=> true)`);
    for (const [at, table] of [...firings.keys()].entries()) {
      this.fire(table, `coalesce(array_distinct(flatten(${all}.p${at + 3})), ${NO_ROWS})`);
    }
    return { kind: 'list', sql: isPlain ? all : `${all}.p0`, item: result, isSure: list.isSure };
  }

  /** The items for which the list of booleans is true. */
  filter(list: List, keeps: List): List {
    return {
      ...list,
      sql: this.keep(`filter(${list.sql}, (_rw_kept, _rw_at) -> get(${this.keep(keeps.sql)}, _rw_at))`),
    };
  }

  /** Null where `test` is not true. */
  only(test: string, value: Value): Value {
    return this.choose(not(test), NULL, value);
  }
}

/** SQL for a number's text, if that is known. */
function numberText(value: Value): string | undefined {
  if (value.kind !== 'number') return undefined;
  return value.text ?? (value.sql.startsWith('cast(NULL') ? 'NULL' : undefined);
}
