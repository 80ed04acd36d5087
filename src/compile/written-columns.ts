import type { CheckedRuleset, WrittenColumn } from '../rules/checked.js';
import { quoteName } from '../rules/sql/quote.js';
import { findField, isFloating, isIntegral, type SqlType, typeSql, UNKNOWN } from '../rules/sql/types.js';
import type { Types } from '../rules/typing.js';
import { shortest, type Target } from './exact/exact.js';
import { castGuard, describeCast, failed, type Guard } from './expressions/casts.js';
import { callsPython, type Evaluation } from './expressions/evaluate.js';
import { slot } from './markers.js';
import { typeOfColumn } from './sql.js';
import { type Addition, type Effect, FIRED, type Slot } from './step.js';

export type Value = Pick<Evaluation, 'sql' | 'plain' | 'type'>;

/** A column that rules write. Its slots hold its value, and for each change the rule behind it and the value before. */
export class ColumnSlots {
  readonly name: string;
  readonly value: string;
  readonly by: string;
  readonly before: string;
  /** What an exact number is rounded to. Undefined for a column that holds no numbers. */
  readonly target: Target | undefined;
  private readonly isExact: boolean;
  /** Undefined for a column that starts as null. */
  private readonly inputType: SqlType | undefined;
  private readonly declared: SqlType | undefined;
  private readonly estimated: SqlType;
  private readonly type: string;

  constructor({ name, declared }: WrittenColumn, position: number, ruleset: CheckedRuleset, types: Types) {
    this.name = name;
    this.value = `value${position}`;
    this.by = changesWithEachFiring(name, ruleset) ? FIRED : `by${position}`;
    this.before = `before${position}`;
    this.inputType = ruleset.derived.replaced.includes(name) ? undefined : findField(ruleset.input, name)?.type;
    this.declared = declared?.type;
    this.estimated = types.get(name) ?? UNKNOWN;
    this.type = declared ? typeSql(declared.type) : typeOfColumn(position);
    this.isExact = ruleset.isExact;
    this.target = targetOf(this.estimated, this.type, declared !== undefined);
  }

  /** `guard` is true where the input's value does not fit. */
  start(): { slots: Slot[]; guard: Guard | undefined } {
    const { type, inputType } = this;
    const isWidened = inputType && this.isExact && this.target;
    const given = isWidened ? shortest({ type: inputType }, quoteName(this.name)) : quoteName(this.name);
    const { sql, guard } = inputType
      ? this.fit({ sql: given, plain: given, type: inputType })
      : { sql: 'NULL', guard: undefined };
    const slots = [
      { name: this.value, type, start: guard ? `if(${guard.test}, NULL, ${sql})` : sql },
      { name: this.by, type: 'int' },
      { name: this.before, type },
    ];
    return { slots, guard };
  }

  /** `by` is the position of the rule. Nothing is written where `when` is not true. */
  assign(value: Value, by: string, when = 'true'): { effect: Effect; guard: Guard | undefined } {
    const { sql, guard } = this.fit(value);
    const only = (then: string, otherwise: string): string =>
      when === 'true' ? then : `if(${when}, ${then}, ${otherwise})`;
    const entry = (item: string): Addition =>
      when === 'true' ? { item } : { list: only(`array(${item})`, 'array()') };
    const effect = {
      set: { [this.value]: only(sql, slot(this.value)) },
      add: { [this.by]: entry(by), [this.before]: entry(slot(this.value)) },
    };
    return { effect, guard: guard && { ...guard, test: only(guard.test, 'false') } };
  }

  private fit({ sql: value, plain, type: from }: Value): { sql: string; guard: Guard | undefined } {
    const to = this.declared;
    const sql = `cast(${value} AS ${this.type})`;
    if (!to) return { sql, guard: this.wideningGuard(plain) };
    if (!isIntegral(to) || isIntegral(from) || from.kind === 'void') return { sql, guard: castGuard(plain, from, to) };
    // A cast to an integer cuts the fraction off; one to a decimal rounds half up.
    const rounded = `try_cast(try_cast(${value} AS decimal(38,0)) AS ${this.type})`;
    return { sql: rounded, guard: { test: failed(rounded, plain), ...describeCast(from, to) } };
  }

  /** Every widening holds its values, except that a decimal stops at 38 digits. */
  private wideningGuard(value: string): Guard | undefined {
    if (this.estimated.kind !== 'decimal' && this.estimated.kind !== 'unknown') return undefined;
    const isDecimal = `typeof(cast(NULL AS ${this.type})) LIKE 'decimal%'`;
    const test = `(${isDecimal} AND ${failed(`try_cast(${value} AS ${this.type})`, value)})`;
    return { test, cause: 'overflow', summary: 'A value has too many digits' };
  }
}

function targetOf(estimated: SqlType, type: string, isDeclared: boolean): Target | undefined {
  // A cast to an integer would cut the fraction off.
  if (isIntegral(estimated)) return isDeclared ? { type: 'decimal(38,0)' } : undefined;
  if (estimated.kind === 'decimal') return { type, places: estimated.digits?.[1] };
  return isFloating(estimated) || estimated.kind === 'unknown'
    ? { type, isFloating: isFloating(estimated) }
    : undefined;
}

/** Then the rules that changed the column are those that fired, and one list does for both. */
function changesWithEachFiring(name: string, { rules }: CheckedRuleset): boolean {
  return rules.every(
    ({ actions: [only, ...others] }) =>
      only?.column.text === name && others.length === 0 && !only.otherwise && !callsPython(only.value),
  );
}
