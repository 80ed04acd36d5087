import type { Plan, Source } from '../plan.js';

/** A column whose SQL depends on types that only Spark knows: whether those of `of` are all numbers, the same, or neither. */
export interface ByType {
  name: string;
  of: string[];
  numbers: string;
  alike: string;
  unlike: string;
}

export type Rules = Pick<
  Plan,
  'python' | 'fitting' | 'columns' | 'probes' | 'evaluator' | 'kernel' | 'apply' | 'result'
>;

/** Rows under a name that later SQL can select from. With `keep`, they are computed once. */
export type Frame = { name: string; keep?: true } & (
  | { source: Source }
  /** With `rules`, the rows keep their columns, and gain the result as the struct `into`. */
  | { sql: string; rules: Rules; into: string }
  | { sql: string; byType?: ByType[] }
);

/** What the job's `query` task reads. It gives the rows of each answer as JSON texts. */
export interface Query {
  formatVersion: number;
  settings: Record<string, string>;
  frames: Frame[];
  /** An answer with `onlyWith` is left empty when that earlier one is. */
  answers: { name: string; sql: string; onlyWith?: string }[];
}

/** The columns that frames of evaluated rows have: structs of the input, and of the output or else the rejection. */
export const INPUT = '_rw_input';
export const ROW = '_rw_row';
export const REJECTION = '_rw_rejection';

/** SQL for a struct as JSON that loses nothing. */
export function exactJson(struct: string): string {
  const moment = "yyyy-MM-dd\\'T\\'HH:mm:ss.SSSSSS";
  return `to_json(${struct}, map('timestampFormat', '${moment}XXX', 'timestampNTZFormat', '${moment}'))`;
}
