import type { CheckedRuleset } from '../rules/checked.js';
import { columnTypes } from '../rules/column-types.js';
import type { InputShape } from '../rules/input-shape.js';
import { OUTCOME_COLUMN } from '../rules/names.js';
import { quoteName } from '../rules/sql/quote.js';
import { typeSql } from '../rules/sql/types.js';
import { auditOf, countedWhileWriting } from './audit.js';
import type { Context } from './expressions/evaluate.js';
import { RejectionTable } from './expressions/faults.js';
import { Parts } from './expressions/parts.js';
import { PythonCalls } from './expressions/python.js';
import { fittingOf, lookupKeys } from './fitting.js';
import { KERNEL_ENDING, kernelRules } from './kernel/kernel.js';
import { readingOf } from './kernel/reading.js';
import { copiesOf, type Layout, layoutSettings, partitionColumns } from './layout.js';
import { slot } from './markers.js';
import { type Engine, type Evaluator, PLAN_VERSION, type Plan } from './plan.js';
import { builtinsCalled, probesOf } from './probes.js';
import { rejectedSelect, resultColumns } from './result.js';
import { spelledForSail } from './sail/expressions.js';
import { scheduleSteps, suitsProjections } from './schedule/layers.js';
import { Schedule } from './schedule/schedule.js';
import { sparkSettings } from './settings.js';
import { sourceOf } from './source/source.js';
import { type Steps, stepsFor } from './steps.js';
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
  /** Default: auto. */
  evaluator?: Evaluator | undefined;
  /** Also note in `_history.unmet` each condition that stopped its rule, counting all conditions from 0. It is slower. */
  trace?: boolean | undefined;
  /** Keeps its Python functions apart from those of another plan in the same query. */
  tag?: string | undefined;
}

export function compile(ruleset: CheckedRuleset, options: CompileOptions): Plan {
  const { input, now, timeZone, functions, trace = false, engine = 'spark', evaluator = 'auto' } = options;
  const isSail = engine === 'sail';
  const types = columnTypes(ruleset);
  const columns = new Map(
    ruleset.written.map((column, at) => [column.name, new ColumnSlots(column, at, ruleset, types)]),
  );
  const column = (name: string): string => {
    const slots = columns.get(name);
    return slots ? slot(slots.value) : quoteName(name);
  };
  const stepsWith = (parts?: Parts): Steps => {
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
      parts,
    };
    return stepsFor(ruleset, columns, context, trace);
  };
  const inKernel = evaluator === 'sql' || isSail || ruleset.derived.zen ? undefined : stepsWith(new Parts());
  const inSql = inKernel?.context.parts?.layer.length === 0 ? inKernel : stepsWith();
  const context = { ...inSql.context, parts: undefined };

  const source = sourceOf(input, engine);
  const kernel = inKernel && {
    ...readingOf(input, source),
    lookups: lookupKeys(ruleset),
    ...kernelRules(inKernel.slots, inKernel.steps, inKernel.context),
    result: resultColumns(ruleset, columns, KERNEL_ENDING, inKernel.context, trace),
  };

  const schedule = new Schedule(inSql.slots);
  // A trace is of a few rows, so it is the planning that counts, and a fold is planned sooner.
  scheduleSteps(inSql.steps, schedule, !isSail && (trace || !suitsProjections(inSql.steps)));
  const result = resultColumns(ruleset, columns, schedule.ending(context.rejections), context, trace).map(
    ([name, sql]) => `${sql} AS ${quoteName(name)}`,
  );
  const partitionBy = partitionColumns(options, ruleset, types);
  const audit = auditOf(ruleset, context, partitionBy, engine);
  const probes = probesOf(ruleset, context);

  const fitting = fittingOf(ruleset, now);
  return {
    formatVersion: PLAN_VERSION,
    engine,
    settings: { ...sparkSettings(timeZone), ...layoutSettings(options, input) },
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
    evaluator,
    kernel,
    apply: schedule.layers,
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
