import type { CheckedRule } from '../rules/check.js';
import { columnsRead } from '../rules/expression.js';
import { HISTORY_COLUMN } from '../rules/names.js';

export type Values = Record<string, unknown>;

export interface Rejection {
  rule: string | null;
  cause: string;
  message: string;
  /** The text of a record that could not be read. */
  record: string | null;
}

interface History {
  fired: { position: number }[];
  changes?: Record<string, { rule: string; before: unknown }[]>;
  /** Only in a traced row. */
  unmet?: number[];
  rejection: Rejection | null;
}

export type RowWithHistory = Values & { [HISTORY_COLUMN]: History };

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

export function valuesOf({ [HISTORY_COLUMN]: _, ...values }: RowWithHistory): Values {
  return values;
}

/** Tells a row's history rule by rule. It evaluates nothing: who fired, and what was written, is in the row. */
export function stepsOf(rules: readonly CheckedRule[], row: RowWithHistory): Step[] {
  const { fired, changes = {}, unmet = [], rejection } = row[HISTORY_COLUMN];
  if (rejection && rejection.rule === null) return [];
  const logs = new Map(Object.entries(changes).map(([column, log]) => [column, [...log]]));
  const currentValue = (column: string): unknown => {
    const next = logs.get(column)?.[0];
    return next ? next.before : row[column];
  };
  const [positions, stoppers] = [new Set(fired.map(({ position }) => position)), new Set(unmet)];
  const takenBy = new Map<number, number>();
  const steps: Step[] = [];
  let conditionsBefore = 0;

  for (const [at, { name, cascade, groups, conditions, conditionTexts, actions }] of rules.entries()) {
    const stopped = conditions.findIndex((_, own) => stoppers.has(conditionsBefore + own));
    conditionsBefore += conditions.length;
    const blocker = rules[Math.min(...(cascade ? groups.flatMap((group) => takenBy.get(group) ?? []) : []))];
    const outcome =
      rejection?.rule === name ? 'rejected' : positions.has(at + 1) ? 'fired' : blocker ? 'blocked' : 'not-met';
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
    if (outcome === 'rejected') break;
  }
  return steps;
}
