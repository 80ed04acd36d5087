import type { CheckedRuleset } from '../../rules/checked.js';
import type { Expression } from '../../rules/expression.js';
import type { Typed } from '../../rules/typing.js';
import { Exact, type Target } from '../exact/exact.js';
import { mayBeNumber } from '../exact/operations.js';
import { type Constant, constant } from '../markers.js';
import { comparisonSql } from './comparisons.js';
import { type PrintContext, printStep } from './print.js';

export type Manner = Pick<CheckedRuleset, 'meanings' | 'isExact'>;

/** Prints the parts of one expression under a ruleset's meanings. */
export class Printer {
  private readonly printed = new Map<Typed, string>();
  private readonly exact: Exact | undefined;

  constructor(
    private readonly context: PrintContext,
    private readonly manner: Manner,
    /** The literals to leave as markers. */
    private readonly constants: ReadonlyMap<Expression, Constant> = new Map(),
    /** May give a name in place of a node's SQL. */
    private readonly shortened: (node: Typed, sql: string) => string = (_, sql) => sql,
  ) {
    const decimal = (node: Typed, type: string, value: string): string =>
      constants.has(node) ? constant(type as Constant['type'], value) : `(${value}BD)`;
    this.exact = manner.isExact ? new Exact({ sql: this.sql, step: this.step, constant: decimal }) : undefined;
  }

  readonly sql = (node: Typed): string => {
    const sql =
      this.printed.get(node) ??
      this.shortened(node, this.exact?.sqlOf(node) ?? this.step(node, node.args.map(this.sql)));
    this.printed.set(node, sql);
    return sql;
  };

  /** Near enough to `sql` to tell whether the value is finite, or fits a type, and quicker. */
  readonly plain = (node: Typed): string => this.exact?.plain(node) ?? this.sql(node);

  /** A number in the target's type, or null where it does not fit. Undefined unless money is exact. */
  into(node: Typed, target: Target): string | undefined {
    return mayBeNumber(node) ? this.exact?.into(node, target, 'try_cast') : undefined;
  }

  private readonly step = (node: Typed, args: string[]): string => {
    const found = this.constants.get(node);
    if (found) return constant(found.type, found.value);
    const plainly = (given: string[]): string => printStep(node, given, this.context);
    return (this.manner.meanings > 1 ? comparisonSql(node, args, plainly) : undefined) ?? plainly(args);
  };
}
