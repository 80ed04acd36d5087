import { type CheckedRuleset, conditionsOf } from '../checked.js';
import { assignmentsOf, columnTypes } from '../column-types.js';
import { nodesOf } from '../expression.js';
import type { Finding } from '../problems.js';
import { targetsOf } from '../ruleset.js';
import { findField } from '../sql/types.js';
import { fieldPathOf } from '../struct-fields.js';
import { type Types, typed } from '../typing.js';
import { dateSlips } from './dates.js';
import { comparedAsText, midnightSlips, numbersForDates, roundedDoubles, type Suspects, takenAsText } from './kinds.js';
import { patternSlips } from './patterns.js';

/** What is valid SQL, but would fail on Spark or give an answer that its author did not mean. */
export function slipsIn(ruleset: CheckedRuleset): Finding[] {
  // A foreign format's SQL is of our own making.
  if (ruleset.derived.layers.length > 0) return [];
  const types = columnTypes(ruleset);
  const suspects: Suspects = new Map(
    ruleset.input.flatMap(({ name, mistyped }) =>
      mistyped && types.get(name)?.kind === 'string' ? [[name, mistyped] as const] : [],
    ),
  );
  const measures = [...ruleset.guards, ...ruleset.reports.flatMap(({ figures }) => figures)];
  const expressions = [
    ...conditionsOf(ruleset),
    ...assignmentsOf(ruleset).map(({ value }) => value),
    ...ruleset.tables.flatMap(({ subjects }) => subjects.map(({ value }) => value)),
    ...measures.flatMap(({ of }) => of ?? []),
    ...ruleset.reports.flatMap(({ by }) => by.map(({ value }) => value)),
  ];
  const inExpressions = expressions
    .flatMap((expression) => [...nodesOf(typed(expression, types))])
    .flatMap((node) => [
      ...patternSlips(node),
      ...dateSlips(node),
      ...comparedAsText(node, suspects),
      ...numbersForDates(node, ruleset.input),
      ...midnightSlips(node),
      ...(ruleset.isExact ? [] : roundedDoubles(node)),
    ]);
  const measured = measures.flatMap(({ measure, of }) => (of && measure !== 'count' ? [of] : []));
  const testedForFigures = ruleset.tables.flatMap(({ subjects, rows }) =>
    subjects
      .filter((_, at) => rows.some((tests) => tests[at]?.ranges.some(({ low }) => /^-?\d/.test(low?.value ?? ''))))
      .map(({ value }) => value)
      .filter((value) => value.kind === 'column' && suspects.get(value.name)?.looksLike === 'numbers'),
  );
  const inFigures = [...measured, ...testedForFigures].flatMap((value) => takenAsText(typed(value, types), suspects));
  return [...inExpressions, ...inFigures, ...strayFields(ruleset, types)];
}

/** Columns that would stand beside the struct whose field they were meant to be. */
function strayFields(ruleset: CheckedRuleset, types: Types): Finding[] {
  const dotted = targetsOf(ruleset).filter(({ text }) => text.includes('.') && !findField(ruleset.input, text));
  return dotted.flatMap(({ text, path, rule }) => {
    const others = [...types].flatMap(([name, type]) => (name === text ? [] : [{ name, type }]));
    const holder = fieldPathOf(text, others)?.column.name;
    if (holder === undefined) return [];
    const message = `${text} would be a new column, and leave the field of ${holder} as it was`;
    const suggestion = `write the field in a rule's action, with ${holder} in the input or declared as a struct`;
    return [{ code: 'unknown-column', path, rule, message, suggestion }];
  });
}
