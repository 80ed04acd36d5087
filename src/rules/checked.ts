import type { Expression } from './expression.js';
import type { Fitting } from './fitting.js';
import type { InputColumn } from './input-column.js';
import type { Meanings } from './meanings.js';
import type { Path } from './problems.js';
import type { Check, Derived, Guard, Report, Rule } from './ruleset.js';
import type { SqlType } from './sql/types.js';
import type { Table } from './tables/model.js';

/** A ruleset with no errors, ready to compile. Every column is spelled as the output spells it. */
export interface CheckedRuleset extends Fitting {
  name: string | undefined;
  meanings: Meanings;
  /** It declares a decimal column, so its arithmetic gives what a person gets on paper. */
  isExact: boolean;
  /** With the columns of defaults and lookups. */
  input: InputColumn[];
  /** In the order of first writing. */
  written: WrittenColumn[];
  rules: CheckedRule[];
  checks: Check<Expression>[];
  guards: Guard<Expression>[];
  reports: Report<Expression>[];
  tables: Table<Expression>[];
  derived: Derived;
}

export interface CheckedRule extends Rule<Expression> {
  /** Its conditions as they were written. */
  conditionTexts: string[];
}

export interface WrittenColumn {
  name: string;
  declared: { type: SqlType; path: Path } | undefined;
}

export function conditionsOf({ rules, checks, guards, reports }: CheckedRuleset): Expression[] {
  return [
    ...rules.flatMap(({ conditions }) => conditions),
    ...checks.map(({ expression }) => expression),
    ...[...guards, ...reports.flatMap(({ figures }) => figures)].flatMap(({ where }) => where ?? []),
  ];
}
