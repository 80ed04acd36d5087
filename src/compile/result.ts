import type { CheckedRuleset } from '../rules/checked.js';
import { HISTORY_COLUMN, OUTCOME_COLUMN, REJECTION_COLUMNS } from '../rules/names.js';
import { quoteName, quoteText } from '../rules/sql/quote.js';
import type { Field } from '../rules/sql/types.js';
import type { Context } from './expressions/evaluate.js';
import type { Rejection } from './expressions/faults.js';
import type { Layer } from './plan.js';

import { fileSql, RECORD, UNREADABLE } from './source/source.js';
import { structOf } from './sql.js';
import { FAULT, FIRED, UNMET } from './step.js';
import type { ColumnSlots } from './written-columns.js';

type Columns = ReadonlyMap<string, ColumnSlots>;

/** The input's columns in their order, then the new ones. */
export function outputNames({ input, written }: CheckedRuleset): string[] {
  return [...new Set([...input, ...written].map(({ name }) => name))];
}

/** SQL for what a row holds once it has been through the rules. */
export interface Ending {
  read(slot: string): string;
  rejection(part: keyof Rejection): string;
}

/** The columns of the one write: final values, history, and whether the row is output or rejected. */
export function resultColumns(
  ruleset: CheckedRuleset,
  columns: Columns,
  ending: Ending,
  context: Context,
  isTraced: boolean,
): Layer {
  const inputs = new Map(ruleset.input.map((field) => [field.name, inputValue(field)]));
  const values = outputNames(ruleset).map((name): [string, string] => {
    const slots = columns.get(name);
    return [name, slots ? ending.read(slots.value) : (inputs.get(name) as string)];
  });
  const changes = [...columns.values()].map(({ name, by, before }): [string, string] => [
    name,
    structOf([
      ["'by'", ending.read(by)],
      ["'before'", ending.read(before)],
    ]),
  ]);
  const history = structOf([
    ["'fired'", ending.read(FIRED)],
    ...structField('changes', changes),
    ...structField(
      'original',
      [...inputs].filter(([name]) => columns.has(name)),
    ),
    ["'rejection'", rejection(ending, context, ruleset.derived.zen?.error)],
    ...(isTraced ? [["'unmet'", ending.read(UNMET)] as [string, string]] : []),
  ]);
  return [
    ...values,
    [HISTORY_COLUMN, history],
    [OUTCOME_COLUMN, `if(isnull(${ending.read(FAULT)}), 'output', 'rejected')`],
  ];
}

/** A rejected row as users get it: its input, and why. */
export function rejectedSelect({ input }: CheckedRuleset, columns: Columns): string[] {
  const inputs = input.map(
    ({ name }) => `${columns.has(name) ? `${HISTORY_COLUMN}.original.` : ''}${quoteName(name)} AS ${quoteName(name)}`,
  );
  const reasons = REJECTION_COLUMNS.map((name) => `${HISTORY_COLUMN}.rejection.${name.slice(1)} AS ${name}`);
  return [...inputs, ...reasons];
}

/** Parquet has no type for a column that is always null. */
function inputValue({ name, type }: Field): string {
  return type.kind === 'void' ? 'cast(NULL AS string)' : quoteName(name);
}

/** Nor can it hold a struct with no fields. */
function structField(name: string, fields: [string, string][]): [string, string][] {
  return fields.length > 0 ? [[quoteText(name), structOf(fields.map(([field, sql]) => [quoteText(field), sql]))]] : [];
}

function rejection({ read, rejection: part }: Ending, { python }: Context, zenError: string | undefined): string {
  const details = [part('message'), ...python.errors(), ...(zenError ? [zenError] : [])];
  const message = `coalesce(${UNREADABLE}, concat_ws(': ', ${details.join(', ')}))`;
  const reason = structOf([
    ["'rule'", part('rule')],
    ["'cause'", part('cause')],
    ["'message'", message],
    ["'record'", RECORD],
    ["'file'", fileSql()],
  ]);
  return `if(isnull(${read(FAULT)}), NULL, ${reason})`;
}
