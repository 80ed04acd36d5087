import type { Located } from '../located.js';
import type { Path } from '../problems.js';
import type { SqlType } from '../sql/types.js';

export const HIT_POLICIES = [
  'first',
  'unique',
  'any',
  'priority',
  'collect',
  'rule order',
  'output order',
  'collect sum',
  'collect min',
  'collect max',
  'collect count',
] as const;
export type HitPolicy = (typeof HIT_POLICIES)[number];

/** What a column of cells holds. A constant is text in one spelling: `1.5`, `true`, `2026-01-31`, `2026-01-31T10:00:00`. */
export type CellKind = 'number' | 'text' | 'boolean' | 'date' | 'timestamp';

/** An end that is left out has no limit. */
export interface Range {
  low?: { value: string; isOpen: boolean } | undefined;
  high?: { value: string; isOpen: boolean } | undefined;
}

/** The values that a cell accepts: those in one of its ranges, or with `isNegated` those in none. */
export interface Test {
  ranges: Range[];
  isNegated: boolean;
  acceptsNull: boolean;
}

export interface Subject {
  title: string;
  kind: CellKind;
  /** No fraction can occur. */
  isWhole: boolean;
}

/** The conditions of a table. A row has a test for each subject, or none where anything will do. */
export interface Conditions {
  subjects: Subject[];
  rows: (Test | undefined)[][];
}

export interface Output<Code = Located> {
  column: Located;
  /** The distinct expressions of the column. With `literals`, one that only has their type. */
  values: Code[];
  literals?: { type: SqlType; texts: (string | null)[] } | undefined;
  /** For each row, which value or literal it writes, from 1, or 0 for none. */
  picks: number[];
}

/** A step whose rows stand among the ruleset's rules, from the one at `first`, so that history names them. */
export interface Table<Code = Located> extends Conditions {
  name: string;
  path: Path;
  first: number;
  policy: HitPolicy;
  subjects: (Subject & { value: Code })[];
  outputs: Output<Code>[];
  /** The rows from the one that ranks highest, counted from 0. */
  order: number[];
  /** A derived column that lists the rows that fire, from 1 and perhaps repeatedly, in place of the conditions. */
  matchedBy?: string | undefined;
}

export function takesOne(policy: HitPolicy): boolean {
  return policy === 'first' || policy === 'priority';
}

export function givesList(policy: HitPolicy): boolean {
  return policy === 'collect' || policy.endsWith('order');
}

export function pointAt(value: string): Range {
  return { low: { value, isOpen: false }, high: { value, isOpen: false } };
}

/** Rows by the ranks of their outputs, compared from the left, and then in their own order. */
export function ranked(ranks: readonly (readonly number[])[]): number[] {
  const compare = (a: number, b: number): number => {
    const differences = ranks[a]?.map((rank, at) => rank - (ranks[b]?.[at] ?? 0));
    return differences?.find(Boolean) ?? a - b;
  };
  return [...ranks.keys()].sort(compare);
}
