import { appendAt } from '../../rules/collections.js';
import type { Context } from '../expressions/evaluate.js';
import type { Rejection } from '../expressions/faults.js';
import { withConstants, withSlots } from '../markers.js';
import type { Layer } from '../plan.js';
import type { Ending } from '../result.js';
import { indexesOf } from '../schedule/candidates.js';
import { namesIn } from '../sql.js';
import type { Effect, EffectTree, Slot, Step } from '../step.js';
import type { KernelCall, KernelEffect, KernelOutcome, KernelPlan, KernelStep, Operand } from './model.js';

const WHOLE_NUMBER = /^\d{1,9}$/;

/** `spark-job/kernel` knows the slots of the rejection's code and of the firings by these names. */
function slotName(name: string): string {
  return `_rw_slot_${name}`;
}

/** The kernel looks a rejection up by its code, and leaves its parts in slots. */
export const KERNEL_ENDING: Ending = { read: slotName, rejection: (part: keyof Rejection) => slotName(part) };

type KernelRules = Pick<KernelPlan, 'slots' | 'layers' | 'steps' | 'indexes' | 'rejections'>;

/** The same steps that the SQL form schedules, as data over cells. Each distinct expression is one cell. */
export function kernelRules(slots: readonly Slot[], steps: readonly Step[], context: Context): KernelRules {
  const builder = new Builder(slots, context);
  const starts = slots.flatMap(({ name, start }) => (start === undefined ? [] : [[name, start]]));
  const opening: Step = { rule: null, filters: [], layers: [], outcome: { set: Object.fromEntries(starts) } };

  const { layers, lists, rest } = indexesOf(
    steps.map(({ filters }) => filters),
    'k',
  );
  builder.define(layers.flat());
  const unindexed = new Set([0, ...rest.map(({ number }) => number)]);
  const built = [opening, ...steps].map((step, at) => builder.step(step, unindexed.has(at)));
  const indexes = lists.map((sql) => builder.cell(sql));
  const distinct = new Map(slots.map((slot) => [slot.name, slot]));
  return {
    slots: [...distinct.values()].map(({ name, type, start }) => ({
      name: slotName(name),
      type,
      isList: start === undefined,
    })),
    layers: builder.layers(),
    steps: built,
    indexes,
    rejections: context.rejections.entries,
  };
}

class Builder {
  private readonly types: ReadonlyMap<string, string>;
  private readonly definitions = new Map<string, string>();
  private readonly cells = new Map<string, string>();
  private readonly read = new Set<string>();

  constructor(
    slots: readonly Slot[],
    private readonly context: Context,
  ) {
    this.types = new Map(slots.map(({ name, type }) => [name, type]));
    this.define(context.parts?.layer ?? []);
  }

  define(layer: Layer): void {
    for (const [name, sql] of layer) this.definitions.set(name, resolved(sql));
  }

  /** The name of the cell that has this value. */
  cell(written: string): string {
    const sql = resolved(written);
    const name = this.definitions.has(sql) ? sql : (this.cells.get(sql) ?? `_rw_cell${this.cells.size}`);
    if (name !== sql) {
      this.cells.set(sql, name);
      this.definitions.set(name, sql);
    }
    this.read.add(name);
    return name;
  }

  step({ rule, filters, layers, outcome }: Step, isFiltered: boolean): KernelStep {
    const calls: KernelCall[] = [];
    for (const [name, sql] of layers.flat()) {
      const call = this.context.python.lifted.get(name);
      if (call) calls.push({ into: name, alias: call.alias, ...this.inputsOf(call) });
      else this.define([[name, sql]]);
    }
    const needed = filters.filter(({ isRepeated }) => !isRepeated);
    return {
      rule,
      filters: isFiltered ? needed.map(({ sql }) => this.cell(sql)) : null,
      calls,
      outcome: this.outcome(outcome),
    };
  }

  /** The cells that steps read, and those that these read. Each is in the first layer that can have it. */
  layers(): Layer[] {
    const layers: Layer[] = [];
    const depths = new Map<string, number>();
    const place = (name: string): number => {
      const sql = this.definitions.get(name);
      if (sql === undefined) return -1;
      const known = depths.get(name);
      if (known !== undefined) return known;
      const depth = namesIn(sql).reduce((least, read) => Math.max(least, place(read) + 1), 0);
      depths.set(name, depth);
      appendAt(layers, depth, [name, sql]);
      return depth;
    };
    for (const name of this.read) place(name);
    return layers;
  }

  private inputsOf({ needed, args }: { needed: string; args: readonly string[] }): Pick<KernelCall, 'needed' | 'args'> {
    return { needed: this.cell(needed), args: args.map((sql) => this.cell(sql)) };
  }

  private outcome(tree: EffectTree): KernelOutcome {
    if (!('arms' in tree)) return this.effect(tree);
    return {
      arms: tree.arms.map(([test, then]) => [this.cell(test), this.outcome(then)]),
      otherwise: this.outcome(tree.otherwise),
    };
  }

  private effect({ set = {}, add = {} }: Effect): KernelEffect {
    const effect: KernelEffect = { set: [], append: [], extend: [] };
    for (const [name, sql] of Object.entries(set)) effect.set.push([slotName(name), this.operand(sql, name)]);
    for (const [name, addition] of Object.entries(add)) {
      const list = slotName(name);
      if ('item' in addition) effect.append.push([list, this.operand(addition.item, name)]);
      else effect.extend.push([list, this.cell(`cast(${addition.list} AS array<${this.types.get(name)}>)`)]);
    }
    return effect;
  }

  /** A value in the type of its slot. Spark need not plan the positions and codes, of which each rule has its own. */
  private operand(sql: string, slot: string): Operand {
    const type = this.types.get(slot);
    const text = resolved(sql);
    return type === 'int' && WHOLE_NUMBER.test(text) ? Number(text) : this.cell(`cast(${sql} AS ${type})`);
  }
}

function resolved(sql: string): string {
  return withConstants(withSlots(sql, slotName));
}
