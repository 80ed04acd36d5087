import type { CheckedRuleset } from '../../rules/checked.js';
import { columnsRead } from '../../rules/expression.js';
import { HISTORY_COLUMN } from '../../rules/names.js';
import type { RowWithHistory, Values } from '../history.js';

/** What one rule did with one row. */
export interface Step {
  rule: string;
  /** `rejected` ends the steps of a row that this rule set apart. */
  outcome: 'fired' | 'not-met' | 'blocked' | 'rejected';
  blockedBy?: string;
  /** The first condition that was not true, and the values that it read. */
  failed?: { condition: string; values: Values };
  /** Each write, in order. A rule that is not met writes its `otherwise` values. */
  changes: { column: string; before: unknown; after: unknown }[];
}

/** Tells a row's history rule by rule. It evaluates nothing: who fired, and what was written, is in the row. */
export function stepsOf({ rules, tables }: Pick<CheckedRuleset, 'rules' | 'tables'>, row: RowWithHistory): Step[] {
  const { fired, changes = {}, unmet = [], rejection } = row[HISTORY_COLUMN];
  if (rejection && rejection.rule === null) return [];
  const isStep = [...rules, ...tables].some(({ name }) => name === rejection?.rule);
  // A foreign format is computed before its rules are entered in the history.
  if (rejection?.rule && (!isStep || tables.some(({ matchedBy }) => matchedBy))) {
    return [{ rule: rejection.rule, outcome: 'rejected', changes: [] }];
  }
  const logs = new Map(
    Object.entries(changes).map(([column, { by, before }]) => [
      column,
      by.map((position, at) => ({ rule: rules[position - 1]?.name, before: before[at] })),
    ]),
  );
  const currentValue = (column: string): unknown => {
    const next = logs.get(column)?.[0];
    return next ? next.before : row[column];
  };
  const firedPositions = new Set(fired);
  const outcomeOfRule = (name: string, position: number, isBlocked: boolean): Step['outcome'] => {
    if (rejection?.rule === name) return 'rejected';
    if (firedPositions.has(position)) return 'fired';
    return isBlocked ? 'blocked' : 'not-met';
  };
  const stoppers = new Set(unmet);
  const takenBy = new Map<number, number>();
  const steps: Step[] = [];
  let conditionsBefore = 0;

  /** A table tells only of the rows that matched. */
  const stepsIn = ({ name, first, rows, subjects, outputs }: CheckedRuleset['tables'][number]): Step[] => {
    const names = rules.slice(first, first + rows.length).map((rule) => rule.name);
    if (rejection?.rule === name) return [{ rule: name, outcome: 'rejected', changes: [] }];
    const values = Object.fromEntries(
      subjects.flatMap(({ value }) => [...columnsRead(value)]).map((column) => [column, currentValue(column)]),
    );
    const matched = names.flatMap((rule, at): Step[] =>
      firedPositions.has(first + at + 1) ? [{ rule, outcome: 'fired', changes: [] }] : [],
    );
    const told: Step[] =
      matched.length > 0
        ? matched
        : [{ rule: name, outcome: 'not-met', failed: { condition: 'a row of the table', values }, changes: [] }];
    for (const { column } of outputs) {
      const log = logs.get(column.text) ?? [];
      const writer = log[0]?.rule ?? '';
      if (!names.includes(writer)) continue;
      const step = told.find(({ rule }) => rule === writer) ?? told[0];
      step?.changes.push({ column: column.text, before: log.shift()?.before, after: currentValue(column.text) });
    }
    return told;
  };
  const tableAt = new Map(tables.map((table) => [table.first, table]));

  for (const [at, { name, cascade, groups, conditions, conditionTexts, actions, row: isRow }] of rules.entries()) {
    const table = tableAt.get(at);
    if (table) steps.push(...stepsIn(table));
    if (steps.at(-1)?.outcome === 'rejected') break;
    if (isRow) continue;
    const stopped = conditions.findIndex((_, own) => stoppers.has(conditionsBefore + own));
    conditionsBefore += conditions.length;
    const takers = cascade ? groups.flatMap((group) => takenBy.get(group) ?? []) : [];
    const blocker = takers.length > 0 ? rules[Math.min(...takers)] : undefined;
    const outcome = outcomeOfRule(name, at + 1, blocker !== undefined);
    const step: Step = { rule: name, outcome, changes: [] };
    if (outcome === 'blocked') step.blockedBy = blocker?.name ?? '';
    if (outcome === 'fired') for (const group of groups) takenBy.set(group, takenBy.get(group) ?? at);
    const condition = conditions[stopped];
    if (condition) {
      const values = Object.fromEntries([...columnsRead(condition)].map((column) => [column, currentValue(column)]));
      step.failed = { condition: conditionTexts[stopped] ?? '', values };
    }
    for (const { column, otherwise } of actions) {
      const log = logs.get(column.text);
      if (log?.[0]?.rule !== name || (outcome === 'not-met' && !otherwise)) continue;
      step.changes.push({ column: column.text, before: log.shift()?.before, after: currentValue(column.text) });
    }
    steps.push(step);
  }
  return steps;
}
