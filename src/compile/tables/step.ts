import type { Expression } from '../../rules/expression.js';
import { isFloating, isIntegral, type SqlType, typeSql } from '../../rules/sql/types.js';
import { givesList, type HitPolicy, type Output, type Table, takesOne } from '../../rules/tables/model.js';
import { Bindings } from '../bindings.js';
import { type Context, evaluate } from '../expressions/evaluate.js';
import { type Fault, firstOf } from '../expressions/faults.js';
import { commonType } from '../expressions/typing.js';
import type { Layer } from '../plan.js';
import { caseOf, constantAt, dispatch } from '../sql.js';
import type { Changes, State } from '../state.js';
import { FAULT, FIRED, type Step } from '../steps.js';
import type { ColumnSlots } from '../written-columns.js';
import { matchesSql } from './matching.js';

const ROW = '_rw_r';

/** A whole table as one step. Its rows are data, so its SQL grows only with its distinct expressions. */
export class TableStep {
  private readonly layers: Layer[] = [];
  private readonly faults: (Fault | undefined)[] = [];
  private readonly matches: string;

  constructor(
    private readonly table: Table<Expression>,
    private readonly state: State,
    private readonly context: Context,
  ) {
    this.matches = table.matchedBy ?? `_rw_matches${table.first}`;
    if (!table.matchedBy) this.match();
  }

  build(rowNames: readonly string[], columns: ReadonlyMap<string, ColumnSlots>): Step {
    const { table, state, matches, context } = this;
    const { policy, name } = table;
    const violated = (test: string, summary: string): number =>
      this.faults.push(context.rejections.add({ test, cause: 'hit-policy', summary }, name, `the table ${name}`));
    if (policy === 'unique') violated(`size(${matches}) > 1`, 'More than one row matches');
    const changes: Changes = {
      [FIRED]: `concat(${state.read(FIRED)}, transform(sort_array(${matches}), ${ROW} -> ${ROW} + ${table.first}))`,
    };
    for (const output of table.outputs) {
      const slots = columns.get(output.column.text) as ColumnSlots;
      const pickOf = (row: string): string => constantAt(output.picks, 'int', row);
      const { valueAt, type } = this.valuesOf(output, pickOf);
      if (policy === 'any')
        violated(
          `size(array_distinct(transform(${matches}, ${ROW} -> if(${pickOf(ROW)} > 0, array(${valueAt(ROW)}), array())))) > 1`,
          `The rows that match differ on ${slots.name}`,
        );

      const writing = output.picks.includes(0) ? `filter(${matches}, ${ROW} -> ${pickOf(ROW)} > 0)` : matches;
      const result = gather(policy, `transform(${writing}, ${ROW} -> ${valueAt(ROW)})`, valueAt(`${writing}[0]`), type);
      if (result.overflows)
        this.faults.push(
          context.rejections.add(
            { test: result.overflows, cause: 'overflow', summary: 'A sum is too large' },
            name,
            `the table ${name}`,
          ),
        );
      // An empty list, and a count of none, are laid to the last row.
      const isWritten = givesList(policy) || policy === 'collect count' ? 'true' : `size(${writing}) > 0`;
      const assigned = slots.assign(
        state,
        rowNames,
        result.sql,
        result.type,
        `coalesce(array_max(${writing}), ${rowNames.length})`,
      );
      const { guard } = assigned;
      if (guard)
        this.faults.push(
          context.rejections.add(
            { ...guard, test: `if(${isWritten}, ${guard.test}, false)` },
            name,
            `column ${slots.name}`,
          ),
        );
      for (const [slot, sql] of Object.entries(assigned.changes))
        changes[slot] = `if(${isWritten}, ${sql}, ${state.read(slot)})`;
    }
    const fault = firstOf(this.faults);
    return {
      filters: [],
      layers: this.layers,
      body: caseOf(fault ? [[fault.test, state.with({ [FAULT]: fault.code })]] : [], state.with(changes)),
    };
  }

  private match(): void {
    const { table, state, context } = this;
    const bindings = new Bindings(`t${table.first}`);
    const tested = table.subjects.map(({ value }) => {
      const { sql, type, fault, layers } = evaluate(value, context, this.stopped());
      this.layers.push(...layers);
      this.faults.push(fault);
      const guarded =
        value.kind === 'column'
          ? sql
          : caseOf(
              this.stopped().map((test) => [test, 'NULL']),
              sql,
            );
      return { sql: bindings.keep(guarded), isFloating: isFloating(type) };
    });
    const { layers, results } = bindings.layersFor([
      matchesSql(table, tested, table.order, takesOne(table.policy), bindings.keep),
    ]);
    this.layers.push(...layers, [[this.matches, `if(isnull(${state.read(FAULT)}), ${results[0]}, array())`]]);
  }

  /** Tests, in order, of which any means that the row is rejected by now. */
  private stopped(): string[] {
    return [`isnotnull(${this.state.read(FAULT)})`, ...this.faults.flatMap((fault) => fault?.test ?? [])];
  }

  private valuesOf(
    { literals, values }: Output<Expression>,
    pickOf: (row: string) => string,
  ): { valueAt(row: string): string; type: SqlType } {
    if (literals?.texts.some((text) => text !== null)) {
      const texts = literals.texts.map((text) => text ?? literals.texts.find((other) => other !== null) ?? null);
      const valueAt = (row: string): string => constantAt(texts, typeSql(literals.type), pickOf(row));
      const nullPick = literals.texts.indexOf(null) + 1;
      return {
        valueAt: (row) => (nullPick ? `if(${pickOf(row)} = ${nullPick}, NULL, ${valueAt(row)})` : valueAt(row)),
        type: literals.type,
      };
    }
    const stopped = this.stopped();
    const evaluated = values.map((value, at) =>
      evaluate(value, this.context, [...stopped, `NOT exists(${this.matches}, ${ROW} -> ${pickOf(ROW)} = ${at + 1})`]),
    );
    this.layers.push(...evaluated.flatMap(({ layers }) => layers));
    const pick = (row: string, choices: string[]): string => dispatch(pickOf(row), choices);
    if (evaluated.some(({ fault }) => fault)) {
      const code = `if(${pickOf(ROW)} > 0, ${pick(
        ROW,
        evaluated.map(({ fault }) => (fault ? `if(${fault.test}, ${fault.code}, 0)` : '0')),
      )}, 0)`;
      const codes = `array_remove(transform(${this.matches}, ${ROW} -> ${code}), 0)`;
      this.faults.push({ test: `size(${codes}) > 0`, code: `${codes}[0]` });
    }
    return {
      valueAt: (row) =>
        pick(
          row,
          evaluated.map(({ sql }) => sql),
        ),
      type: evaluated.map(({ type }) => type).reduce(commonType, { kind: 'void' }),
    };
  }
}

function gather(
  policy: HitPolicy,
  list: string,
  single: string,
  type: SqlType,
): { sql: string; type: SqlType; overflows?: string } {
  if (givesList(policy)) return { sql: list, type: { kind: 'array', element: type } };
  if (policy === 'collect count') return { sql: `size(${list})`, type: { kind: 'int' } };
  if (policy === 'collect min' || policy === 'collect max') return { sql: `array_${policy.slice(-3)}(${list})`, type };
  if (policy !== 'collect sum') return { sql: single, type };
  const total: SqlType = isIntegral(type)
    ? { kind: 'bigint' }
    : type.kind === 'decimal'
      ? { kind: 'decimal', digits: [37, 14] }
      : { kind: 'double' };
  const as = (sql: string): string => `try_cast(${sql} AS ${typeSql(total)})`;
  const sql = `aggregate(${list}, ${as('0')}, (_rw_sum, _rw_item) -> ${as(`try_add(_rw_sum, ${as('coalesce(_rw_item, 0)')})`)})`;
  return { sql, type: total, overflows: `isnull(${sql})` };
}
