import type { CheckedRuleset, WrittenColumn } from '../rules/check.js';
import { quoteName } from '../rules/sql/quote.js';
import { findField, isIntegral, type SqlType, typeSql, UNKNOWN } from '../rules/sql/types.js';
import { castGuard, describeCast, failed, type Guard } from './expressions/casts.js';
import type { Types } from './expressions/typing.js';
import { constantAt, typeOfColumn } from './sql.js';
import type { Changes, Slot, State } from './state.js';

/** A column that rules write. Its slots in the state hold its value, and its value before each change. */
export class ColumnSlots {
  readonly name: string;
  readonly value: string;
  readonly log: string;
  /** Undefined for a column that starts as null. */
  readonly inputType: SqlType | undefined;
  private readonly declared: SqlType | undefined;
  private readonly estimated: SqlType;
  private readonly type: string;
  private readonly writers: string[] = [];

  constructor({ name, declared }: WrittenColumn, position: number, ruleset: CheckedRuleset, types: Types) {
    this.name = name;
    this.value = `value${position}`;
    this.log = `log${position}`;
    this.inputType = ruleset.derived.replaced.includes(name) ? undefined : findField(ruleset.input, name)?.type;
    this.declared = declared?.type;
    this.estimated = types.get(name) ?? UNKNOWN;
    this.type = declared ? typeSql(declared.type) : typeOfColumn(position);
  }

  slots(): Slot[] {
    return [
      { name: this.value, type: this.type },
      { name: this.log, type: `array<struct<writer:int,before:${this.type}>>` },
    ];
  }

  start(): { values: Changes; guard: Guard | undefined } {
    if (!this.inputType) return { values: { [this.log]: 'array()' }, guard: undefined };
    const { sql, guard } = this.fit(quoteName(this.name), this.inputType);
    return { values: { [this.value]: guard ? `if(${guard.test}, NULL, ${sql})` : sql, [this.log]: 'array()' }, guard };
  }

  /** Of several `rules`, the one at `which` writes, counted from 1. */
  assign(
    state: State,
    rules: readonly string[],
    value: string,
    from: SqlType,
    which?: string,
  ): { changes: Changes; guard: Guard | undefined } {
    const { sql, guard } = this.fit(value, from);
    const writer = which === undefined ? this.writers.length + 1 : `${this.writers.length} + ${which}`;
    for (const rule of rules) this.writers.push(rule);
    const entry = `named_struct('writer', ${writer}, 'before', ${state.read(this.value)})`;
    return { changes: { [this.value]: sql, [this.log]: `array_append(${state.read(this.log)}, ${entry})` }, guard };
  }

  /** The log as history shows it. The fold keeps numbers for names, since Spark copies its state at every step. */
  changes(state: State): string {
    const entry = `named_struct('rule', ${constantAt(this.writers, 'string', '_rw_change.writer')}, 'before', _rw_change.before)`;
    return `transform(${state.read(this.log)}, _rw_change -> ${entry})`;
  }

  private fit(value: string, from: SqlType): { sql: string; guard: Guard | undefined } {
    const to = this.declared;
    const sql = `cast(${value} AS ${this.type})`;
    if (!to) return { sql, guard: this.wideningGuard(value) };
    if (!isIntegral(to) || isIntegral(from) || from.kind === 'void') return { sql, guard: castGuard(value, from, to) };
    // A cast to an integer cuts the fraction off; one to a decimal rounds half up.
    const rounded = `try_cast(try_cast(${value} AS decimal(38,0)) AS ${this.type})`;
    return { sql: rounded, guard: { test: failed(rounded, value), ...describeCast(from, to) } };
  }

  /** Every widening holds its values, except that a decimal stops at 38 digits. */
  private wideningGuard(value: string): Guard | undefined {
    if (this.estimated.kind !== 'decimal' && this.estimated.kind !== 'unknown') return undefined;
    const isDecimal = `typeof(cast(NULL AS ${this.type})) LIKE 'decimal%'`;
    const test = `(${isDecimal} AND ${failed(`try_cast(${value} AS ${this.type})`, value)})`;
    return { test, cause: 'overflow', summary: 'A value has too many digits' };
  }
}
