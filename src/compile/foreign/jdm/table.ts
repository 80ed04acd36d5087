import type { Test } from '../../../rules/tables/model.js';
import type { Program } from '../program.js';
import { at } from '../refusal.js';
import type { Node } from '../syntax.js';
import { accepting, constantFor, rangeFor } from '../values/cells.js';
import { and, not } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { type Cell, type ForeignTable, isRowAmong, matchingRows, valueOfRow } from '../values/table.js';
import { bool, isTrue, type List, NULL, sqlOf, type Value } from '../values/value.js';
import { type Environment, evaluate, withSpecial } from './evaluate.js';
import { withPath } from './merge.js';
import type { GraphNode } from './model.js';
import { isBrokenCell, parseExpression, parseUnary } from './parse.js';

/** An output column. A cell that is blank is undefined. */
interface Output {
  field: string;
  cells: ({ result: Value; error: string } | undefined)[];
}

/** An error in a cell, of either side, is no error of the table. It only keeps that row from matching. */
export function evaluateTable(program: Program, { title, path, content }: GraphNode, environment: Environment): Value {
  const { scope } = environment;
  const { inputs, rules } = content;
  const outputs = content.outputs.filter(({ field }) => field !== undefined);
  const cellOf = (row: number, id: string): string => String(rules[row]?.[id] ?? '').trim();
  /** Reads each distinct text of a column once. */
  const column = <Result>(id: string, read: (text: string) => Result): (Result | undefined)[] => {
    const known = new Map<string, Result>();
    return rules.map((_, row) => {
      const text = cellOf(row, id);
      if (text !== '' && !known.has(text)) {
        const result = at([...path, 'content', 'rules', row, id], title, () => read(text));
        known.set(text, result);
      }
      return known.get(text);
    });
  };

  const subjects = inputs.map(({ id, name, field }, number) => {
    const subject =
      field === undefined
        ? undefined
        : at([...path, 'content', 'inputs', number, 'field'], title, () =>
            scope.attempt('true', () => scope.kept(evaluate(parseExpression(field), environment))),
          );
    const within = subject ? withSpecial(environment, '$', subject.result) : environment;
    const cells = column(id, (text): Cell => {
      if (isBrokenCell(text, subject !== undefined)) return { sql: () => 'false' };
      const expression = (subject ? parseUnary : parseExpression)(text);
      const sql = (): string => {
        const { result, error } = scope.attempt('true', () => isTrue(evaluate(expression, within)));
        return and(not(subject?.error ?? 'false'), not(error), result);
      };
      const test = subject?.error === 'false' ? constantTest(expression, subject.result, within) : undefined;
      const compiled = test ? undefined : sql();
      return { test, sql: () => compiled ?? sql() };
    });
    return { title: field ?? name ?? id, value: subject?.result ?? NULL, cells };
  });
  const written = outputs.map(
    ({ id, field = '' }): Output => ({
      field,
      cells: column(id, (text) =>
        scope.attempt('true', () => scope.kept(evaluate(parseExpression(text), environment))),
      ),
    }),
  );

  const gathers = content.hitPolicy !== 'collect' && outputs.some(({ field }) => field?.endsWith('[]'));
  const table: ForeignTable = {
    subjects,
    rows: rules.map((_, row) => ({
      cells: subjects.map(({ cells }) => cells[row]),
      also: and(...written.map(({ cells }) => not(cells[row]?.error ?? 'false'))),
    })),
    takesOne: content.hitPolicy !== 'collect' && !gathers,
  };
  const said = (row: number, columns: typeof inputs): string =>
    JSON.stringify(columns.map(({ id, field }) => [field, cellOf(row, id)]));
  const choices = rules.map((_, row) => ({
    name: `${title} row ${row + 1}`,
    path: [...path, 'content', 'rules', row],
    conditions: said(row, inputs),
    actions: said(row, outputs),
  }));
  const matches = matchingRows(scope, table);
  scope.fire(program.declare(title, path, table.takesOne ? 'first' : 'collect', choices, table), matches.sql);

  const objectAt = (inner: Scope, row: string): Value => {
    let object: Value = { kind: 'object', exists: 'false', members: new Map() };
    for (const [number, output] of written.entries()) {
      const holder: Value = object;
      object = at([...path, 'content', 'outputs', number], title, () =>
        gathers && output.field.endsWith('[]')
          ? withGathered(inner, holder, output, row, matches)
          : withCell(inner, holder, output, row),
      );
    }
    return { ...object, exists: `isnotnull(${row})` } as Value;
  };
  return content.hitPolicy === 'collect'
    ? scope.each(matches, (item, inner) => objectAt(inner, sqlOf(item)))
    : objectAt(scope, scope.bindings.keep(`get(${matches.sql}, 0)`));
}

function cellValue(scope: Scope, row: string, { cells }: Output): Value {
  const values = cells.map((cell) => cell?.result ?? NULL);
  return valueOfRow(scope, row, values);
}

function isFilled(scope: Scope, row: string, { cells }: Output): string {
  return isRowAmong(scope, row, cells.map(Boolean));
}

/** `holder` with the field of one output, from the row that matched. */
function withCell(scope: Scope, holder: Value, output: Output, row: string): Value {
  return withPath(holder, output.field.split('.'), cellValue(scope, row, output), isFilled(scope, row, output));
}

/** A field whose name ends in `[]` is a list of its cells in all the rows that match. */
function withGathered(scope: Scope, holder: Value, output: Output, row: string, matches: List): Value {
  const areFilled = scope.each(matches, (item, inner) => bool(isFilled(inner, sqlOf(item), output)));
  const list = scope.each(scope.filter(matches, areFilled), (item, inner) => cellValue(inner, sqlOf(item), output));
  const hasMatch = `isnotnull(${row})`;
  return withPath(holder, output.field.slice(0, -2).split('.'), scope.only(hasMatch, list), hasMatch);
}

/** A cell as a set of values, if it compares `$` only with constants of its own kind. */
function constantTest({ kind, args: [left, right] }: Node, subject: Value, environment: Environment): Test | undefined {
  if (!left || !right) return undefined;
  if (kind === 'or') {
    const [a, b] = [left, right].map((part) => constantTest(part, subject, environment));
    return a && b && !a.isNegated && !b.isNegated ? accepting([...a.ranges, ...b.ranges]) : undefined;
  }
  if (left.kind !== 'name' || left.text !== '$') return undefined;
  const isLiteral = (part: Node): boolean =>
    ['number', 'string', 'true', 'false'].includes(part.kind) ||
    (part.kind === 'negate' && part.args[0]?.kind === 'number');
  const isGroup = (right.kind === 'list' || right.kind === 'range') && kind.endsWith('in');
  const constants = (isGroup ? right.args : [right]).map((part) =>
    isLiteral(part) ? constantFor(subject, evaluate(part, environment)) : undefined,
  );
  if (!constants.every((constant) => constant !== undefined)) return undefined;
  const [first = '', second = ''] = constants;
  if (['==', '!='].includes(kind) || (isGroup && right.kind === 'list')) {
    const isNegated = kind === '!=' || kind === 'not in';
    return { ranges: constants.map((constant) => rangeFor('=', constant)), isNegated, acceptsNull: isNegated };
  }
  if (subject.kind !== 'number') return undefined;
  const [low = '', high = ''] = right.text.split(' ');
  if (isGroup) {
    return { ...accepting([{ ...rangeFor(low, first), ...rangeFor(high, second) }]), isNegated: kind === 'not in' };
  }
  return /^[<>]/.test(kind) ? accepting([rangeFor(kind, first)]) : undefined;
}
