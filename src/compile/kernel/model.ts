import type { Rejection } from '../expressions/faults.js';

/** Names with their SQL, as a `Layer` of the plan. In the kernel each is a cell, which is computed when it is first read. */
export type Cells = [name: string, sql: string][];

/** The name of a cell, or a whole number. */
export type Operand = string | number;

/** Every operand is read before any slot changes. `append` adds one item to a list, and `extend` all of an array. */
export interface KernelEffect {
  set: [slot: string, value: Operand][];
  append: [list: string, item: Operand][];
  extend: [list: string, items: Operand][];
}

export type KernelOutcome = KernelEffect | { arms: [test: string, then: KernelOutcome][]; otherwise: KernelOutcome };

/** Where `needed` is true, the Python function `alias` is called, and its `{value, error}` goes to the slot `into`. */
export interface KernelCall {
  into: string;
  alias: string;
  needed: string;
  args: string[];
}

export interface KernelStep {
  /** An error that no guard foresaw rejects the row under this name. */
  rule: string | null;
  /** The step is visited where all of these are true. Null for one that is visited where an index lists it. */
  filters: string[] | null;
  calls: KernelCall[];
  outcome: KernelOutcome;
}

/** How to take an ordinary line apart with no SQL. Any other line is left to the source's layers. */
export interface CsvShortcut {
  /** The names below are as they stand after so many of the source's layers. */
  afterLayers: number;
  /** A line's bytes, its text, and what is wrong with it. */
  raw: string;
  line: string;
  flaw: string;
  /** The cell for each field of a line. Null for a field that must be empty. */
  fields: (string | null)[];
  separator: string;
  nulls: string[];
  /** A pattern, where some rows may be totals. */
  totalsLabel: string | null;
}

/** The rules as data, for `spark-job/kernel`. It reads the source's layers and the fitting from the plan itself. */
export interface KernelPlan {
  csv: CsvShortcut | null;
  /** Columns whose values are spelled plainly in the cell `text`, and mostly need no pattern to be read. */
  plainColumns: { name: string; text: string }[];
  /** The SQL of the keys of each of the fitting's joins. */
  lookups: string[][];
  slots: { name: string; type: string; isList: boolean }[];
  layers: Cells[];
  /** The first gives the slots their starting values. */
  steps: KernelStep[];
  /** Cells that list steps to visit, by their places in `steps`. */
  indexes: string[];
  /** By their codes, from 1. */
  rejections: Rejection[];
  result: Cells;
}
