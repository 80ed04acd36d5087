import type { CheckedRuleset } from '../rules/checked.js';
import { columnTypes } from '../rules/column-types.js';
import type { InputShape } from '../rules/input-shape.js';
import { OUTCOME_COLUMN } from '../rules/names.js';
import { quoteName } from '../rules/sql/quote.js';
import { typeSql } from '../rules/sql/types.js';
import { auditOf, countedWhileWriting } from './audit.js';
import { type GroupUse, groupUses, masksOf } from './cascade.js';
import type { Context } from './expressions/evaluate.js';
import { firstOf, RejectionTable, UNREADABLE_CODE } from './expressions/faults.js';
import { PythonCalls } from './expressions/python.js';
import { fittingOf } from './fitting.js';
import { copiesOf, type Layout, layoutSettings, partitionColumns } from './layout.js';
import { slot } from './markers.js';
import type { Engine, Plan } from './plan.js';
import { PLAN_VERSION } from './plan.js';
import { builtinsCalled, probesOf } from './probes.js';
import { rejectedSelect, resultSelect } from './result.js';
import { RuleSteps } from './rule-steps.js';
import { spelledForSail } from './sail/expressions.js';
import { scheduleSteps, suitsProjections } from './schedule/layers.js';
import { Schedule } from './schedule/schedule.js';
import { sparkSettings, WHOLE_STAGE } from './settings.js';
import { sourceOf, UNREADABLE } from './source/source.js';
import { Stages } from './stages.js';
import { FAULT, FIRED, NEXT, type Slot, UNMET } from './step.js';
import { TableStep } from './tables/step.js';
import { ColumnSlots } from './written-columns.js';

export interface CompileOptions extends Layout {
  input: InputShape;
  /** The logical time, as an ISO instant. */
  now: string;
  timeZone: string;
  /** Where the job will find the Python functions. */
  functions?: string | undefined;
  /** The path that their author knows the file by, which is its `__file__`. */
  functionsSource?: string | undefined;
  hashFiles?: boolean | undefined;
  /** For Sail, give only what `sail/refusals.ts` lets through. Default: spark. */
  engine?: Engine | undefined;
  /** Also note in `_history.unmet` each condition that stopped its rule, counting all conditions from 0. It is slower. */
  trace?: boolean | undefined;
  /** Keeps its Python functions apart from those of another plan in the same query. */
  tag?: string | undefined;
}

export function compile(ruleset: CheckedRuleset, options: CompileOptions): Plan {
  const { input, now, timeZone, functions, trace = false, engine = 'spark' } = options;
  const isSail = engine === 'sail';
  const types = columnTypes(ruleset);
  const columns = new Map(
    ruleset.written.map((column, at) => [column.name, new ColumnSlots(column, at, ruleset, types)]),
  );
  const column = (name: string): string => {
    const slots = columns.get(name);
    return slots ? slot(slots.value) : quoteName(name);
  };
  const context: Context = {
    meanings: ruleset.meanings,
    isExact: ruleset.isExact,
    column,
    types,
    now,
    python: new PythonCalls(options.tag),
    rejections: new RejectionTable(),
    marksConstants: true,
    spell: isSail ? spelledForSail : undefined,
  };

  const uses = groupUses(ruleset.rules);
  const schedule = new Schedule(slotsOf([...columns.values()], uses, ruleset.derived, context));
  const ruleSteps = new RuleSteps(
    columns,
    context,
    trace ? ruleset.rules.flatMap(({ conditions }) => conditions) : undefined,
  );
  const tableAt = new Map(ruleset.tables.map((table) => [table.first, table]));
  const steps = ruleset.rules.flatMap((rule, index) => {
    const table = tableAt.get(index);
    if (table) return new TableStep(table, context).build(columns);
    return rule.row ? [] : ruleSteps.of(rule, index + 1, uses[index] as GroupUse);
  });
  // A trace is of a few rows, so it is the planning that counts, and a fold is planned sooner.
  scheduleSteps(steps, schedule, !isSail && (trace || !suitsProjections(steps)));
  const result = resultSelect(ruleset, columns, schedule, context, trace);
  const partitionBy = partitionColumns(options, ruleset, types);
  const audit = auditOf(ruleset, context, partitionBy, engine);
  const probes = probesOf(ruleset, context);

  const source = sourceOf(input, engine);
  const fitting = fittingOf(ruleset, now);
  const stages = new Stages(engine);
  source.layers = stages.of(source.layers);
  fitting.layers = stages.of(fitting.layers);
  const apply = stages.of(schedule.layers, [...result, ...(source.again ?? []).map(([, sql]) => sql)]);
  return {
    formatVersion: PLAN_VERSION,
    engine,
    settings: {
      ...sparkSettings(timeZone),
      ...layoutSettings(options, input),
      [WHOLE_STAGE]: String(stages.isWholeStage),
    },
    source,
    fitting,
    python: {
      file: functions ?? null,
      source: options.functionsSource,
      meanings: ruleset.meanings,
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
    counted: countedWhileWriting(ruleset, partitionBy, schedule.tally()),
    rejected: rejectedSelect(ruleset, columns),
    audit,
    hashFiles: options.hashFiles ?? false,
  };
}

function slotsOf(
  columns: readonly ColumnSlots[],
  uses: readonly GroupUse[],
  derived: CheckedRuleset['derived'],
  { rejections }: Context,
): Slot[] {
  const starts = columns.map((column) => ({ name: column.name, ...column.start() }));
  const misfits = starts.map(
    ({ name, guard }) => guard && rejections.add(guard, undefined, `the input's column ${name}`),
  );
  const refusals = derived.rejections.map(({ test, rule, cause, message }) =>
    rejections.add({ test, cause, summary: message }, rule, rule),
  );
  const fault = firstOf([{ test: `isnotnull(${UNREADABLE})`, code: UNREADABLE_CODE }, ...refusals, ...misfits]);
  return [
    ...starts.flatMap(({ slots }) => slots),
    { name: FIRED, type: 'int' },
    { name: UNMET, type: 'int' },
    { name: FAULT, type: 'int', start: `if(${fault?.test}, ${fault?.code}, NULL)` },
    { name: NEXT, type: 'int', start: '0' },
    ...masksOf(uses.flatMap(({ takes }) => takes)).map(([name]) => ({ name, type: 'bigint', start: '0' })),
  ];
}
