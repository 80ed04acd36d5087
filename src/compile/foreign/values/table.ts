import { typeSql } from '../../../rules/sql/types.js';
import type { CellKind, Conditions, Test } from '../../../rules/tables/model.js';
import { numbered } from '../../../rules/tables/read.js';
import { arrayOf, constantAt, dispatch } from '../../sql.js';
import { TableIndex } from '../../tables/matching.js';
import { and } from './logic.js';
import type { Scope } from './scope.js';
import { commonShape, heldIn, integer, type List, NULL, sqlOf, typeOf, type Value, widened } from './value.js';

/** A cell as SQL, and if it has only constants, as the test that an index can use instead. */
export interface Cell {
  sql(): string;
  test?: Test | undefined;
}

export interface ForeignTable {
  subjects: { title: string; value: Value }[];
  /** A cell for each subject, or none where anything will do. */
  rows: { cells: (Cell | undefined)[]; also?: string | undefined }[];
  order?: readonly number[] | undefined;
  takesOne: boolean;
}

/** With fewer rows, testing each is as quick. */
const MIN_INDEXED_ROWS = 24;

export function cellKindOf({ kind }: Value): CellKind | undefined {
  if (kind === 'string') return 'text';
  return kind === 'number' || kind === 'boolean' || kind === 'date' ? kind : undefined;
}

/** The cells that have only constants. */
export function conditionsOf({ subjects, rows }: ForeignTable): Conditions & { isWhole: boolean } {
  return {
    subjects: subjects.map(({ title, value }) => ({
      title,
      kind: cellKindOf(value) ?? 'text',
      isWhole: value.kind === 'number' && value.scale === 0,
    })),
    rows: rows.map(({ cells }) => cells.map((cell) => cell?.test)),
    isWhole: rows.every(({ cells, also = 'true' }) => also === 'true' && cells.every((cell) => !cell || cell.test)),
  };
}

/** The rows that match, counted from 1, in the table's order. */
export function matchingRows(scope: Scope, table: ForeignTable): List {
  const { rows, takesOne, order = [...rows.keys()] } = table;
  const testOf = (row: number, isIndexed: boolean): string =>
    and(
      ...(rows[row]?.cells ?? []).flatMap((cell) => (!cell || (isIndexed && cell.test) ? [] : [cell.sql()])),
      rows[row]?.also ?? 'true',
    );
  const listOfRows = (sql: string): List => ({
    kind: 'list',
    sql: scope.bindings.keep(sql),
    item: integer('0', 10),
    isSure: true,
  });
  if (rows.length === 0) return listOfRows(arrayOf([], 'int'));
  if (rows.length < MIN_INDEXED_ROWS) {
    const arms = order.map((row) => [testOf(row, false), row + 1]);
    if (takesOne) {
      return listOfRows(
        `CASE ${arms.map(([test, row]) => `WHEN ${test} THEN array(${row})`).join(' ')} ELSE ${arrayOf([], 'int')} END`,
      );
    }
    return listOfRows(`array_remove(array(${arms.map(([test, row]) => `if(${test}, ${row}, 0)`).join(', ')}), 0)`);
  }
  const conditions = conditionsOf(table);
  const tested = table.subjects.map(({ value }) =>
    value.kind === 'number' && value.double
      ? { sql: value.double, isFloating: true }
      : { sql: scope.bindings.keep(sqlOf(value)), isFloating: false },
  );
  const index = new TableIndex(conditions, tested, order, takesOne && conditions.isWhole, scope.bindings.keep);
  const candidates = index.matches();
  if (conditions.isWhole) return listOfRows(candidates);
  const otherTests = [...rows.keys()].map((row) => testOf(row, true));
  const matches = `filter(${candidates}, _rw_row -> ${picked('_rw_row', otherTests)})`;
  return listOfRows(takesOne ? `slice(${matches}, 1, 1)` : matches);
}

/** The choice of a row, with each distinct one written once. */
function picked(row: string, choices: readonly string[]): string {
  const { distinct, picks } = numbered(choices);
  return distinct.length * 2 > choices.length || choices.length < MIN_INDEXED_ROWS
    ? dispatch(row, choices)
    : dispatch(constantAt(picks, 'int', row), distinct);
}

/** The value of a row, counted from 1. It is null where `row` is. */
export function valueOfRow(scope: Scope, row: string, values: readonly Value[]): Value {
  const shape = [...new Set(values)].reduce(commonShape, NULL);
  const constants = values.map((value) => ('constant' in value ? value.constant : undefined));
  if (values.length >= MIN_INDEXED_ROWS && constants.every((constant) => constant !== undefined)) {
    return heldIn(scope.keep(constantAt(constants, typeSql(typeOf(shape)), row)), shape);
  }
  const wide = new Map([...new Set(values)].map((value) => [value, widened(value, shape)]));
  const alike = values.map((value) => wide.get(value) ?? NULL);
  const chosen = scope.combined(alike, (choices) => picked(row, choices));
  return scope.only(`isnotnull(${row})`, chosen);
}

/** Whether a row, which may be null, is one of those that are marked. */
export function isRowAmong(scope: Scope, row: string, marks: readonly boolean[]): string {
  return scope.keep(and(`isnotnull(${row})`, picked(row, marks.map(String))));
}
