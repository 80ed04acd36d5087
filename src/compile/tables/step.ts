import type { Expression } from '../../rules/expression.js';
import { isFloating, isIntegral, type SqlType, typeSql } from '../../rules/sql/types.js';
import {
  type CellKind,
  givesList,
  type HitPolicy,
  type Output,
  type Table,
  takesOne,
} from '../../rules/tables/model.js';
import { commonType } from '../../rules/typing.js';
import type { Target } from '../exact/exact.js';
import type { Cause } from '../expressions/casts.js';
import { asOrdered } from '../expressions/comparisons.js';
import { type Context, evaluate, evaluateFigure } from '../expressions/evaluate.js';
import { type Fault, firstOf } from '../expressions/faults.js';
import { slot } from '../markers.js';
import type { Layer } from '../plan.js';
import { rejecting } from '../rule-steps.js';
import { caseOf, constantAt, dispatch } from '../sql.js';
import { type Addition, choice, type Effect, FAULT, FIRED, type Step, together } from '../step.js';
import { weightOf } from '../tally.js';
import type { ColumnSlots } from '../written-columns.js';
import { TableIndex } from './matching.js';

const ROW = '_rw_r';
/** Up to so many rows, asking whether each one matched is quicker than a lambda over those that did. */
const MAX_ROWS_ASKED = 8;

/** SQL for what a table writes, and for where that is too large. */
interface Gathered {
  sql: string;
  type: SqlType;
  overflows?: string;
}

/**
 * A whole table as one step. Its rows are data, so its SQL grows only with its distinct expressions. What follows from the
 * matches alone is looked up where the index knows it, which spares Spark a lambda.
 */
export class TableStep {
  private readonly layers: Layer[] = [];
  private readonly faults: (Fault | undefined)[] = [];
  private readonly matches: string;
  private readonly index: TableIndex | undefined;

  constructor(
    private readonly table: Table<Expression>,
    private readonly context: Context,
  ) {
    this.matches = table.matchedBy ?? `_rw_matches${table.first}`;
    this.index = table.matchedBy ? undefined : this.match();
  }

  build(columns: ReadonlyMap<string, ColumnSlots>): Step {
    const { table, matches } = this;
    const { policy, outputs } = table;
    if (policy === 'unique') this.reject(`size(${matches}) > 1`, 'hit-policy', 'More than one row matches');
    const effect = outputs.reduce<Effect>(
      (earlier, output) => together(earlier, this.write(output, columns.get(output.column.text) as ColumnSlots)),
      { add: { [FIRED]: this.firings() } },
    );
    return {
      rule: table.name,
      filters: [],
      layers: this.layers,
      outcome: choice(rejecting(firstOf(this.faults)), effect),
    };
  }

  private firings(): Addition {
    const { matches, index } = this;
    const { first, rows } = this.table;
    const positionsOf = (matched: number[]): number[] => matched.map((row) => first + row).sort((a, b) => a - b);
    const list = index?.knownList(positionsOf);
    if (list) {
      return {
        list,
        tally: index?.known('bigint', (matched) =>
          positionsOf(matched).reduce((total, position) => total + weightOf(position), 0n),
        ),
      };
    }
    if (rows.length > MAX_ROWS_ASKED) {
      return { list: `transform(sort_array(array_distinct(${matches})), ${ROW} -> ${ROW} + ${first})` };
    }
    const each = (sqlOf: (position: number) => string): string[] =>
      rows.map((_, at) => `if(array_contains(${matches}, ${at + 1}), ${sqlOf(first + at + 1)}, 0)`);
    return {
      list: `array_remove(array(${each(String).join(', ')}), 0)`,
      tally: `(${each((position) => `${weightOf(position)}L`).join(' + ')})`,
    };
  }

  private write(output: Output<Expression>, slots: ColumnSlots): Effect {
    const { table, matches, index } = this;
    const { policy, first } = table;
    const lastRow = table.rows.length;
    const pickOf = (row: string): string => constantAt(output.picks, 'int', row);
    // The terms of a sum are not rounded, and a list is cast as a whole.
    const isWrittenAsItIs = !givesList(policy) && policy !== 'collect sum' && policy !== 'collect count';
    const { valueAt, plainAt, type } = this.valuesOf(output, pickOf, isWrittenAsItIs ? slots.target : undefined);
    if (policy === 'any') {
      this.reject(
        `size(array_distinct(transform(${matches}, ${ROW} -> if(${pickOf(ROW)} > 0, array(${valueAt(ROW)}), array())))) > 1`,
        'hit-policy',
        `The rows that match differ on ${slots.name}`,
      );
    }

    const writers = (rows: number[]): number[] => rows.filter((row) => output.picks[row - 1]);
    const writing = output.picks.includes(0)
      ? (index?.knownList(writers) ?? `filter(${matches}, ${ROW} -> ${pickOf(ROW)} > 0)`)
      : matches;
    const best = index?.known('int', (rows) => writers(rows)[0] ?? 1) ?? `${writing}[0]`;
    const gathered = (sqlAt: (row: string) => string): Gathered =>
      this.knownSum(output) ??
      gather(policy, `transform(${writing}, ${ROW} -> ${sqlAt(ROW)})`, sqlAt(best), type, this.context.isExact);
    const result = gathered(valueAt);
    if (result.overflows) this.reject(result.overflows, 'overflow', 'A sum is too large');

    // An empty list, and a count of none, are laid to the last row.
    const by =
      index?.known('int', (rows) => first + (writers(rows).sort((a, b) => b - a)[0] ?? lastRow)) ??
      `${first} + coalesce(array_max(${writing}), ${lastRow})`;
    const isWritten =
      givesList(policy) || policy === 'collect count'
        ? 'true'
        : (index?.known('boolean', (rows) => String(writers(rows).length > 0)) ?? `size(${writing}) > 0`);
    const { effect, guard } = slots.assign({ ...result, plain: gathered(plainAt).sql }, by, isWritten);
    if (guard) this.faults.push(this.context.rejections.add(guard, table.name, `column ${slots.name}`));
    return effect;
  }

  /** No table has enough rows for a sum of ints to overflow a bigint. */
  private knownSum({ literals, picks }: Output<Expression>): Gathered | undefined {
    if (this.table.policy !== 'collect sum' || literals?.type.kind !== 'int') return undefined;
    const termOf = (row: number): bigint => BigInt(literals.texts[(picks[row - 1] ?? 0) - 1] ?? 0);
    const sql = this.index?.known('bigint', (rows) => rows.reduce((total, row) => total + termOf(row), 0n));
    return sql === undefined ? undefined : { sql, type: { kind: 'bigint' } };
  }

  private reject(test: string, cause: Cause, summary: string): void {
    const { name } = this.table;
    this.faults.push(this.context.rejections.add({ test, cause, summary }, name, `the table ${name}`));
  }

  private match(): TableIndex {
    const { table, context, layers } = this;
    const keep = (sql: string): string => {
      const name = `_rw_table${table.first}_${layers.length}`;
      layers.push([[name, sql]]);
      return name;
    };
    const tested = table.subjects.map(({ value, kind }) => {
      const { sql: given, type, fault, layers: calls } = evaluateFigure(value, context, this.stopped());
      const sql = context.meanings > 1 ? asCellsMean(given, type, kind) : given;
      layers.push(...calls);
      this.faults.push(fault);
      const skipped = this.stopped().map((test): [string, string] => [test, 'NULL']);
      return {
        sql: value.kind === 'column' && sql === given ? sql : keep(caseOf(skipped, sql)),
        isFloating: isFloating(type),
      };
    });
    const index = new TableIndex(table, tested, table.order, takesOne(table.policy), keep);
    layers.push([[this.matches, `if(isnull(${slot(FAULT)}), ${index.matches()}, array())`]]);
    return index;
  }

  /** Tests, in order, of which any means that the row is rejected by now. */
  private stopped(): string[] {
    return [`isnotnull(${slot(FAULT)})`, ...this.faults.flatMap((fault) => fault?.test ?? [])];
  }

  private valuesOf(
    { literals, values }: Output<Expression>,
    pickOf: (row: string) => string,
    target: Target | undefined,
  ): { valueAt(row: string): string; plainAt(row: string): string; type: SqlType } {
    if (literals?.texts.some((text) => text !== null)) {
      const texts = literals.texts.map((text) => text ?? literals.texts.find((other) => other !== null) ?? null);
      const literalAt = (row: string): string => constantAt(texts, typeSql(literals.type), pickOf(row));
      const nullPick = literals.texts.indexOf(null) + 1;
      const valueAt = (row: string): string =>
        nullPick ? `if(${pickOf(row)} = ${nullPick}, NULL, ${literalAt(row)})` : literalAt(row);
      return { valueAt, plainAt: valueAt, type: literals.type };
    }
    const stopped = this.stopped();
    const evaluated = values.map((value, at) => {
      const skipWhen = [...stopped, `NOT exists(${this.matches}, ${ROW} -> ${pickOf(ROW)} = ${at + 1})`];
      return target ? evaluate(value, this.context, skipWhen, target) : evaluateFigure(value, this.context, skipWhen);
    });
    this.layers.push(...evaluated.flatMap(({ layers }) => layers));
    const pick = (row: string, choices: string[]): string => dispatch(pickOf(row), choices);
    if (evaluated.some(({ fault }) => fault)) {
      const codeByValue = evaluated.map(({ fault }) => (fault ? `if(${fault.test}, ${fault.code}, 0)` : '0'));
      const code = `if(${pickOf(ROW)} > 0, ${pick(ROW, codeByValue)}, 0)`;
      const codes = `array_remove(transform(${this.matches}, ${ROW} -> ${code}), 0)`;
      this.faults.push({ test: `size(${codes}) > 0`, code: `${codes}[0]` });
    }
    const sqls = evaluated.map(({ sql }) => sql);
    const plainSqls = target ? evaluated.map(({ plain }) => plain) : sqls;
    return {
      valueAt: (row) => pick(row, sqls),
      plainAt: (row) => pick(row, plainSqls),
      type: evaluated.map(({ type }) => type).reduce(commonType, { kind: 'void' }),
    };
  }
}

/** A date stands for all of its day, and NaN lies in no range. */
function asCellsMean(sql: string, type: SqlType, cells: CellKind): string {
  return cells === 'date' && type.kind !== 'date' ? `cast(${sql} AS date)` : asOrdered({ type }, sql);
}

function gather(policy: HitPolicy, list: string, single: string, type: SqlType, isExact: boolean): Gathered {
  if (givesList(policy)) return { sql: list, type: { kind: 'array', element: type } };
  if (policy === 'collect count') return { sql: `size(${list})`, type: { kind: 'int' } };
  if (policy === 'collect min' || policy === 'collect max') return { sql: `array_${policy.slice(-3)}(${list})`, type };
  if (policy !== 'collect sum') return { sql: single, type };
  const total = typeOfSum(type, isExact);
  const as = (sql: string): string => `try_cast(${sql} AS ${typeSql(total)})`;
  const sql = `aggregate(${list}, ${as('0')}, (_rw_sum, _rw_item) -> ${as(`try_add(_rw_sum, ${as('coalesce(_rw_item, 0)')})`)})`;
  return { sql, type: total, overflows: `isnull(${sql})` };
}

function typeOfSum(term: SqlType, isExact: boolean): SqlType {
  if (isIntegral(term)) return { kind: 'bigint' };
  if (isExact) return { kind: 'decimal', digits: [37, 18] };
  return term.kind === 'decimal' ? { kind: 'decimal', digits: [37, 14] } : { kind: 'double' };
}
