import type { Meanings } from '../rules/meanings.js';
import type { Site } from '../rules/problems.js';
import type { Derived } from '../rules/ruleset.js';
import type { CellKind } from '../rules/tables/model.js';
import type { KernelPlan } from './kernel/model.js';

/** Of plans and queries. The job has the same number, and `src/spark/plan-format.ts` upgrades the plans that runs stored. */
export const PLAN_VERSION = 1;

/**
 * Columns to add or replace in one projection, as name and SQL. `{{type N}}` is the type of `columns[N]`.
 */
export type Layer = [name: string, sql: string][];

export type Engine = 'spark' | 'sail';

/** `auto` is the kernel wherever it works, and otherwise the SQL form. */
export const EVALUATORS = ['auto', 'kernel', 'sql'] as const;
export type Evaluator = (typeof EVALUATORS)[number];

/** Files that are read alike. */
export interface Part {
  format: 'text' | 'json' | 'parquet' | 'orc';
  files: string[];
  schema: string | null;
  options: Record<string, string>;
  /** Lines that do not satisfy this are empty. */
  where: string | null;
  layers: Layer[];
  /** The columns that it shares with the other parts. Default: all. */
  select?: string[];
}

/** How to turn files into rows: the union of the parts, less what is no record, and then the layers. */
export interface Source {
  parts: Part[];
  isRecord: string;
  layers: Layer[];
}

/** A small table, of which each row gets at most one match. `rows` is JSON: an array of arrays of text, named `name`. */
export interface Join {
  name: string;
  rows: string;
  on: string;
}

/** A question for Spark's analyzer. It sees the input's columns and the written ones under their own names. */
export interface Probe {
  sql: string;
  site: Site;
  /** The written columns that the SQL reads, as positions in `columns`. */
  reads: number[];
  /** The column whose type must widen to hold this value. */
  assigns?: number;
  isCondition?: true;
  isNumber?: true;
  /** What the cells of a table hold, with which it is compared. */
  cells?: CellKind;
}

/** What the job needs to run one ruleset on one input. `spark-job/rulewright_job/protocol.py` reads it. */
export interface Plan {
  formatVersion: number;
  /** Spark can also run a plan that was made for Sail. */
  engine: Engine;
  settings: Record<string, string>;
  source: Source;
  python: {
    file: string | null;
    source?: string | undefined;
    /** A plan that does not say has the first. */
    meanings?: Meanings;
    /** The job registers the function for each call as `alias`. */
    calls: { name: string; alias: string; site: Site }[];
    /** Spark functions that the rules call, which the file may therefore not redefine. */
    builtins: { name: string; site: Site }[];
  };
  /** What gives rows the columns that the ruleset adds to its input. */
  fitting: { joins: Join[]; layers: Layer[]; zen?: (Derived['zen'] & { now: string }) | undefined };
  /** The columns that rules write. */
  columns: { name: string; declared: string | null }[];
  probes: Probe[];
  /** Default: sql. */
  evaluator?: Evaluator | undefined;
  /** The rules for the kernel. `apply` and `result` are the same in the SQL form. */
  kernel?: KernelPlan | undefined;
  apply: Layer[];
  /** The select list of the one write. `outcomeColumn` is among it, with the value `output` or `rejected`. */
  result: string[];
  outcomeColumn: string;
  partitionBy: string[];
  /** Further tables to derive from the output, by the name of their folder. */
  copies: Record<string, Copy>;
  /** Gathered while the result is written: rows where a test is true, and sums. The sum `x` may read `_rw_x` of `select`. */
  counted: { select: string[]; counts: Record<string, string>; sums: Record<string, string> };
  /** The select list that gives rejected rows their final shape. */
  rejected: string[];
  audit: Audit;
  /** Report the SHA-256 of the files written, which the worker would otherwise have to download. */
  hashFiles: boolean;
}

export interface Copy {
  /** Default: Parquet. */
  text?: { format: 'csv' | 'json'; isGzip: boolean; forSpreadsheets: boolean } | undefined;
  settings: Record<string, string>;
  layers: Layer[];
  select: string[];
  partitionBy: string[];
}

/** What to ask of the output when it is read back. */
export interface Audit {
  layers: Layer[];
  /** The column, after `layers`, whose sum is the content's hash. */
  hash: string;
  /** Aggregates, as text, each with its key. */
  measures: [key: string, sql: string][];
  /**
   * `of` lists a row's firings. With `areAlike`, equal lists are counted together first. `breaches` is true of a firing that
   * should have been blocked: that of the rule at `position`, which has this `place` from 0 in the list `fired`.
   */
  firings: { of: string; areAlike: boolean; breaches: string };
  /** `passed` is true or false after `layers`. `shown` is the select list for a sample row. */
  checks: { name: string; passed: string; shown: string[] }[];
  /**
   * Rows are grouped `by` columns that `layers` make. Those where `unplaced` is true belong to no group.
   * For each figure, `failures` counts the rows on which it cannot be computed.
   */
  reports: { by: string[]; unplaced: string; figures: string[]; failures?: string[] }[];
}

/** A plan that only reshapes rows. */
export interface ExportPlan {
  formatVersion: number;
  settings: Record<string, string>;
  source: Source;
  result: string[];
}
