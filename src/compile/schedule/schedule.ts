import { appendAt } from '../../rules/collections.js';
import type { RejectionTable } from '../expressions/faults.js';
import { withConstants, withSlots } from '../markers.js';
import type { Layer } from '../plan.js';
import type { Ending } from '../result.js';
import { constantAt, namesIn } from '../sql.js';
import { type Addition, FAULT, FIRED, type Slot } from '../step.js';
import { tallySql } from '../tally.js';

/** Follows a row's slots from step to step, and puts each new column in the earliest projection that can have it. */
export class Schedule {
  readonly layers: Layer[] = [];
  private readonly depths = new Map<string, number>();
  private readonly slots: ReadonlyMap<string, Slot>;
  private readonly values = new Map<string, string>();
  /** A list is put together once, at the end, from the pieces that the steps gave. */
  private readonly pieces = new Map<string, string[]>();
  private readonly tallies: string[] = [];

  constructor(slots: readonly Slot[]) {
    this.slots = new Map(slots.map((slot) => [slot.name, slot]));
    for (const { name, type, start } of slots) {
      if (start === undefined) this.pieces.set(name, []);
      else this.values.set(name, this.define(name, `cast(${start} AS ${type})`));
    }
  }

  typeOf(name: string): string {
    const { type } = this.slots.get(name) as Slot;
    return this.isList(name) ? `array<${type}>` : type;
  }

  isList(name: string): boolean {
    return this.pieces.has(name);
  }

  /** The SQL with the slots as they are now. */
  resolve(sql: string): string {
    return withConstants(withSlots(sql, (name) => this.read(name)));
  }

  read(name: string): string {
    const pieces = this.pieces.get(name);
    if (pieces) {
      const list = pieces.length > 1 ? `concat(${pieces.join(', ')})` : (pieces[0] ?? 'array()');
      return `cast(${list} AS ${this.typeOf(name)})`;
    }
    const value = this.values.get(name);
    if (value === undefined) throw new Error(`There is no slot ${name}`);
    return value;
  }

  /** Makes a column, and gives its name. */
  define(purpose: string, sql: string): string {
    const name = `_rw_${purpose}_${this.depths.size}`;
    this.place([[[name, sql]]]);
    return name;
  }

  place(layers: readonly Layer[]): void {
    for (const [name, written] of layers.flat()) {
      const sql = this.resolve(written);
      const depth = namesIn(sql).reduce((least, read) => Math.max(least, (this.depths.get(read) ?? -1) + 1), 0);
      this.depths.set(name, depth);
      appendAt(this.layers, depth, [name, sql]);
    }
  }

  set(name: string, column: string): void {
    this.values.set(name, column);
  }

  /** `choose` makes one expression of one for each addition, and of one for where there is none. */
  add(name: string, choose: (sqlOf: (addition: Addition) => string, none: string) => string): void {
    const listOf = (addition: Addition): string => ('item' in addition ? `array(${addition.item})` : addition.list);
    this.pieces.get(name)?.push(this.resolve(choose(listOf, `cast(array() AS ${this.typeOf(name)})`)));
    if (name === FIRED) this.tallies.push(this.resolve(choose(tallySql, '0L')));
  }

  /** Once all steps have been scheduled. */
  ending({ entries }: RejectionTable): Ending {
    return {
      read: (name) => this.read(name),
      rejection: (part) =>
        constantAt(
          entries.map((entry) => entry[part]),
          'string',
          this.read(FAULT),
        ),
    };
  }

  /** The sum of the weights of a row's firings. */
  tally(): string {
    return this.tallies.join(' + ') || '0L';
  }
}
