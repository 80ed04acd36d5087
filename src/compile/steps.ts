import type { CheckedRuleset } from '../rules/checked.js';
import { type GroupUse, groupUses, masksOf } from './cascade.js';
import type { Context } from './expressions/evaluate.js';
import { firstOf, UNREADABLE_CODE } from './expressions/faults.js';
import { RuleSteps } from './rule-steps.js';
import { UNREADABLE } from './source/source.js';
import { FAULT, FIRED, NEXT, type Slot, type Step, UNMET } from './step.js';
import { TableStep } from './tables/step.js';
import type { ColumnSlots } from './written-columns.js';

/** A ruleset as both evaluators take it. `context` has gathered its rejections and its Python calls. */
export interface Steps {
  slots: Slot[];
  steps: Step[];
  context: Context;
}

export function stepsFor(
  ruleset: CheckedRuleset,
  columns: ReadonlyMap<string, ColumnSlots>,
  context: Context,
  isTraced: boolean,
): Steps {
  const uses = groupUses(ruleset.rules);
  const slots = slotsOf([...columns.values()], uses, ruleset.derived, context);
  const traced = isTraced ? ruleset.rules.flatMap(({ conditions }) => conditions) : undefined;
  const ruleSteps = new RuleSteps(columns, context, traced);
  const tableAt = new Map(ruleset.tables.map((table) => [table.first, table]));
  const steps = ruleset.rules.flatMap((rule, index) => {
    const table = tableAt.get(index);
    if (table) return new TableStep(table, context).build(columns);
    return rule.row ? [] : ruleSteps.of(rule, index + 1, uses[index] as GroupUse);
  });
  return { slots, steps, context };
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
