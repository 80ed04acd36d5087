import type { Subject, Test } from '../rules/tables/model.js';
import type { Layer } from './plan.js';
import { caseOf } from './sql.js';

/** Slots of every row: positions of the rules that fired, the code of a rejection, and the step a rule goes on with. */
export const FIRED = 'fired';
export const FAULT = 'fault';
export const NEXT = 'next';
/** A slot of a traced row: the conditions that stopped their rules. */
export const UNMET = 'unmet';

/** Something that a row carries through the rules. Steps replace a value, and add to a list but never read it. */
export interface Slot {
  name: string;
  /** Of the value, or of the list's items. */
  type: string;
  /** Undefined for a list. */
  start?: string;
}

/** What a list gains. `tally` is that of a list of firings, where it is known more cheaply than by going over them. */
export type Addition = { item: string } | { list: string; tally?: string | undefined };

export interface Effect {
  set?: Record<string, string>;
  add?: Record<string, Addition>;
}

/** What a step does with a row: that of the first arm whose test is true. */
export type EffectTree = Effect | { arms: [test: string, then: EffectTree][]; otherwise: EffectTree };

/** A condition on input columns alone, which raises no error. A step can be passed over where it is not true. */
export interface Filter {
  sql: string;
  /** The outcome tests it again, so it only saves time. */
  isRepeated: boolean;
  /** The same as tests of values against constants, if it is no more than that. */
  cells: Cell[] | undefined;
}

export interface Cell {
  subject: Subject & { sql: string; isFloating: boolean };
  test: Test;
}

/** Most rules are one step; a Python call or an action that reads an earlier one starts another. */
export interface Step {
  /** The rule or table that it belongs to. */
  rule: string | null;
  filters: Filter[];
  outcome: EffectTree;
  /** Projections that must come between the steps before this one and this one. */
  layers: Layer[];
}

export function choice(arms: [string, EffectTree][], otherwise: EffectTree): EffectTree {
  return arms.length > 0 ? { arms, otherwise } : otherwise;
}

export function together(first: Effect, second: Effect = {}): Effect {
  return { set: { ...first.set, ...second.set }, add: { ...first.add, ...second.add } };
}

export function alsoDoing(outcome: EffectTree, effect: Effect): EffectTree {
  if (!('arms' in outcome)) return together(outcome, effect);
  const arms = outcome.arms.map(([test, then]): [string, EffectTree] => [test, alsoDoing(then, effect)]);
  return { arms, otherwise: alsoDoing(outcome.otherwise, effect) };
}

export function effectsOf(outcome: EffectTree): Effect[] {
  return 'arms' in outcome
    ? [...outcome.arms.map(([, then]) => then), outcome.otherwise].flatMap(effectsOf)
    : [outcome];
}

export function slotsChanged({ set = {}, add = {} }: Effect): string[] {
  return [...Object.keys(set), ...Object.keys(add)];
}

export function outcomeSql(outcome: EffectTree, sqlOf: (effect: Effect) => string): string {
  if (!('arms' in outcome)) return sqlOf(outcome);
  return caseOf(
    outcome.arms.map(([test, then]) => [test, outcomeSql(then, sqlOf)]),
    outcomeSql(outcome.otherwise, sqlOf),
  );
}
