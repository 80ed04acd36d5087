import type { CheckedRuleset } from '../rules/check.js';
import type { InputShape } from '../rules/input-shape.js';
import { OUTCOME_COLUMN } from '../rules/names.js';
import { quoteName } from '../rules/sql/quote.js';
import { typeSql } from '../rules/sql/types.js';
import { auditOf, countedWhileWriting } from './audit.js';
import { type GroupUse, groupUses, masksOf } from './cascade.js';
import { columnTypes } from './column-types.js';
import type { Context } from './expressions/evaluate.js';
import { firstOf, RejectionTable, UNREADABLE_CODE } from './expressions/faults.js';
import { PythonCalls } from './expressions/python.js';
import { fittingOf } from './fitting.js';
import { CANDIDATES, foldLayers } from './fold.js';
import { copiesOf, type Layout, layoutSettings, partitionColumns } from './layout.js';
import type { Layer, Plan } from './plan.js';
import { builtinsCalled, probesOf } from './probes.js';
import { rejectedSelect, resultSelect } from './result.js';
import { sparkSettings, WHOLE_STAGE } from './settings.js';
import { sourceOf, UNREADABLE } from './source/source.js';
import { type Changes, STATE, State } from './state.js';
import { FAULT, FIRED, NEXT, StepBuilder, UNMET } from './steps.js';
import { TableStep } from './tables/step.js';
import { ColumnSlots } from './written-columns.js';

export interface CompileOptions extends Layout {
  input: InputShape;
  /** The logical time, as an ISO instant. */
  now: string;
  timeZone: string;
  /** Where the job will find the Python functions. */
  functions?: string | undefined;
  hashFiles?: boolean | undefined;
  /** Also note in `_history.unmet` each condition that stopped its rule, counting all conditions from 0. It is slower. */
  trace?: boolean | undefined;
  /** Keeps its Python functions apart from those of another plan in the same query. */
  tag?: string | undefined;
}

/** Whole-stage code puts all the filters in one method. Past about this much SQL, the JVM would not compile it. */
const LONGEST_WHOLE_STAGE = 4000;

export function compile(ruleset: CheckedRuleset, options: CompileOptions): Plan {
  const { input, now, timeZone, functions, trace = false } = options;
  const types = columnTypes(ruleset);
  const columns = new Map(
    ruleset.written.map((column, at) => [column.name, new ColumnSlots(column, at, ruleset, types)]),
  );
  const uses = groupUses(ruleset.rules);
  const groupSlots = masksOf(uses.flatMap(({ takes }) => takes)).map(([slot]) => slot);
  const state = new State([
    ...[...columns.values()].flatMap((column) => column.slots()),
    { name: FIRED, type: 'array<int>' },
    { name: FAULT, type: 'int' },
    { name: NEXT, type: 'int' },
    ...(trace ? [{ name: UNMET, type: 'array<int>' }] : []),
    ...groupSlots.map((name) => ({ name, type: 'bigint' })),
  ]);
  const column = (name: string): string => {
    const slots = columns.get(name);
    return slots ? state.read(slots.value) : quoteName(name);
  };
  const context: Context = {
    column,
    types,
    now,
    python: new PythonCalls(options.tag),
    rejections: new RejectionTable(),
  };

  const start = state.start(startingValues([...columns.values()], groupSlots, ruleset.derived, context));
  const builder = new StepBuilder(
    state,
    columns,
    context,
    trace ? ruleset.rules.flatMap(({ conditions }) => conditions) : undefined,
  );
  const tableAt = new Map(ruleset.tables.map((table) => [table.first, table]));
  const steps = ruleset.rules.flatMap((rule, index) => {
    const table = tableAt.get(index);
    if (!table) return rule.row ? [] : builder.stepsOf(rule, index + 1, uses[index] as GroupUse);
    return new TableStep(table, state, context).build(
      ruleset.rules.slice(index, index + table.rows.length).map(({ name }) => name),
      columns,
    );
  });
  const apply: Layer[] = [[[STATE, start]], ...foldLayers(steps, state)];
  const result = resultSelect(ruleset, columns, state, context);
  const partitionBy = partitionColumns(options, ruleset, types);
  const audit = auditOf(ruleset, context, partitionBy);
  const probes = probesOf(ruleset, context);

  const wholeStage =
    JSON.stringify(ruleset.derived.layers).length < LONGEST_WHOLE_STAGE &&
    apply.flat().every(([name, sql]) => name !== CANDIDATES || sql.length < LONGEST_WHOLE_STAGE);
  return {
    formatVersion: 1,
    settings: {
      ...sparkSettings(timeZone),
      ...layoutSettings(options, input),
      [WHOLE_STAGE]: String(wholeStage),
    },
    source: sourceOf(input),
    fitting: fittingOf(ruleset, now),
    python: {
      file: functions ?? null,
      calls: context.python.calls,
      builtins: functions ? builtinsCalled(ruleset) : [],
    },
    columns: ruleset.written.map(({ name, declared }) => ({
      name,
      declared: declared ? typeSql(declared.type) : null,
    })),
    probes,
    apply,
    result,
    outcomeColumn: OUTCOME_COLUMN,
    partitionBy,
    copies: copiesOf(options, ruleset, partitionBy),
    counted: countedWhileWriting(ruleset, partitionBy),
    rejected: rejectedSelect(ruleset, columns),
    audit,
    hashFiles: options.hashFiles ?? false,
  };
}

function startingValues(
  columns: readonly ColumnSlots[],
  groupSlots: readonly string[],
  derived: CheckedRuleset['derived'],
  { rejections }: Context,
): Changes {
  const values: Changes = {
    [FIRED]: 'array()',
    [UNMET]: 'array()',
    ...Object.fromEntries(groupSlots.map((slot) => [slot, '0L'])),
  };
  const misfits = columns.map((column) => {
    const { values: own, guard } = column.start();
    Object.assign(values, own);
    return guard && rejections.add(guard, undefined, `the input's column ${column.name}`);
  });
  const refusals = derived.rejections.map(({ test, rule, cause, message }) =>
    rejections.add({ test, cause, summary: message }, rule, rule),
  );
  const fault = firstOf([{ test: `isnotnull(${UNREADABLE})`, code: UNREADABLE_CODE }, ...refusals, ...misfits]);
  return { ...values, [FAULT]: `if(${fault?.test}, ${fault?.code}, NULL)` };
}
