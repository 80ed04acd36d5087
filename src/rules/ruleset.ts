import type { Located } from './located.js';
import type { Path } from './problems.js';
import type { ReadOptions } from './read-options.js';
import type { Field, SqlType } from './sql/types.js';
import type { Table } from './tables/model.js';

/**
 * The model that every rule format is read into. `Code` is an expression: its text when read,
 * and a tree with every name resolved once checked.
 */
export interface Ruleset<Code = Located> {
  name: string | undefined;
  declared: { column: string; type: Located }[];
  /** The defaults of parameters. */
  params: Params;
  functions: SqlFunction[];
  rules: Rule<Code>[];
  checks: Check<Code>[];
  guards: Guard<Code>[];
  reports: Report<Code>[];
  /** Values for columns that the input lacks. */
  defaults: { column: string; path: Path; value: ParamValue }[];
  lookups: Lookup[];
  /** A rule may not write a column of the input. */
  protectsInput: boolean;
  tables: Table<Code>[];
  derived: Derived;
}

/** What a foreign format computes from the input before any rule, in SQL of our own making that cannot fail. */
export interface Derived {
  layers: [name: string, sql: string][][];
  /** Those that rules may read. They are not in the output. */
  columns: Field[];
  rejections: {
    test: string;
    rule: string;
    cause: 'expression' | 'hit-policy' | 'overflow' | 'schema' | 'python';
    message: string;
  }[];
  /** Columns of the input that rules overwrite with another type. */
  replaced: string[];
  /** The one exception to SQL: GoRules' own engine, which the job offers as `alias`. `error` is SQL for its message. */
  zen?: (Graphs & { alias: string; result: SqlType; error: string }) | undefined;
}

/** JDM graphs by their keys, and the keys of those to run. */
export interface Graphs {
  graphs: Record<string, unknown>;
  decisions: string[];
}

export function emptyRuleset(): Ruleset {
  return {
    name: undefined,
    declared: [],
    params: {},
    functions: [],
    rules: [],
    checks: [],
    guards: [],
    reports: [],
    defaults: [],
    lookups: [],
    protectsInput: false,
    tables: [],
    derived: { layers: [], columns: [], rejections: [], replaced: [] },
  };
}

/** A small file whose columns each row gains, by key. */
export interface Lookup {
  file: Located;
  /** Each column of the file's key, with the input column that it must equal. */
  key: { column: string; on: Located }[];
  /** Default: all but the key. */
  columns: Located[] | undefined;
  schema: Located | undefined;
  read: ReadOptions | undefined;
}

/** Figures of the output, for each group of its rows. */
export interface Report<Code = Located> {
  name: string;
  namePath: Path;
  by: { name: string; namePath: Path; value: Code }[];
  figures: Measure<Code>[];
}

type Scalar = string | number | boolean | null;
export type ParamValue = Scalar | Scalar[];
export type Params = Record<string, ParamValue>;

export interface SqlFunction {
  name: string;
  args: string[];
  body: Located;
}

export interface Rule<Code = Located> {
  name: string;
  namePath: Path;
  cascade: boolean;
  groups: number[];
  conditions: Code[];
  actions: Action<Code>[];
  /** For a row of a table, which has no conditions or actions of its own: what it says, to tell when it has changed. */
  row?: { conditions: string; actions: string; policy: string };
}

export interface Action<Code = Located> {
  column: Located;
  value: Code;
  otherwise?: Code | undefined;
}

export interface Check<Code = Located> {
  name: string;
  namePath: Path;
  expression: Code;
}

export const MEASURES = ['count', 'sum', 'mean', 'least', 'greatest', 'firing-rate'] as const;

/** A figure of the whole output. */
export interface Measure<Code = Located> {
  name: string;
  namePath: Path;
  measure: (typeof MEASURES)[number];
  /** Such as `mean(fare)`. */
  key: string;
  of?: Code | undefined;
  where?: Code | undefined;
  /** For a firing rate, in place of `of`. */
  rule?: string | undefined;
}

/** Each limit is a number, or a percentage as text. */
export interface Guard<Code = Located> extends Measure<Code> {
  atLeast?: number | string | undefined;
  atMost?: number | string | undefined;
  maxDrift?: number | string | undefined;
  /** A breach holds the run for a decision, instead of failing it. */
  holds: boolean;
}

/** Each place where a column is written. */
export function targetsOf({ rules, tables }: Pick<Ruleset<unknown>, 'rules' | 'tables'>): Located[] {
  return [...rules.flatMap(({ actions }) => actions), ...tables.flatMap(({ outputs }) => outputs)].map(
    ({ column }) => column,
  );
}
