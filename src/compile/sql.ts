import { quotedOr, quoteText } from '../rules/sql/quote.js';

export type Arm = [when: string, then: string];

export function caseOf(arms: readonly Arm[], otherwise: string): string {
  const [only] = arms;
  if (!only) return otherwise;
  if (arms.length === 1) return `if(${only[0]}, ${only[1]}, ${otherwise})`;
  return `CASE ${arms.map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ')} ELSE ${otherwise} END`;
}

export function allOf(tests: readonly string[]): string {
  return joined(tests, 'AND') ?? 'TRUE';
}

export function anyOf(tests: readonly string[]): string {
  return joined(tests, 'OR') ?? 'FALSE';
}

function joined(tests: readonly string[], operator: string): string | undefined {
  return tests.length > 1 ? `(${tests.join(` ${operator} `)})` : tests[0];
}

/** Field names are SQL literals already. */
export function structOf(fields: readonly [name: string, sql: string][]): string {
  return `named_struct(${fields.map(([name, sql]) => `${name}, ${sql}`).join(', ')})`;
}

/** Spark parses a long list far sooner as one text than as so many literals. Either way it folds it to a constant. */
const MAX_SPELLED_OUT_ITEMS = 20;

export function arrayOf(items: readonly (string | number | bigint | null)[], type: string): string {
  const texts = items.map((item) => (item === null ? null : String(item)));
  const all = texts.join('');
  const separator = [...',;#~'].find((mark) => !all.includes(mark));
  const isLong = items.length > MAX_SPELLED_OUT_ITEMS && separator !== undefined && !texts.includes(null);
  const array = isLong
    ? `split(${quoteText(texts.join(separator))}, '${separator}')`
    : `array(${texts.map((text) => (text === null ? 'NULL' : quoteText(text))).join(', ')})`;
  return `cast(${array} AS array<${type}>)`;
}

/** The constant at a position counted from 1, in constant time. */
export function constantAt(items: readonly (string | number | null)[], type: string, position: string): string {
  return `element_at(${arrayOf(items, type)}, ${position})`;
}

/** One of some constant lists of whole numbers, by its place from 0. */
export function listAt(lists: readonly (readonly number[])[], place: string): string {
  let next = 1;
  const starts = lists.map(({ length }) => {
    next += length;
    return next - length;
  });
  const at = (numbers: number[]): string => `get(${arrayOf(numbers, 'int')}, ${place})`;
  return `slice(${arrayOf(lists.flat(), 'int')}, ${at(starts)}, ${at(lists.map(({ length }) => length))})`;
}

/** A balanced tree of comparisons that finds one of the choices by its number, from 1. */
export function dispatch(number: string, choices: readonly string[], from = 0, to: number = choices.length): string {
  if (to - from <= 1) return choices[from] ?? 'NULL';
  const middle = (from + to) >> 1;
  const lower = dispatch(number, choices, from, middle);
  const upper = dispatch(number, choices, middle, to);
  return lower === upper ? lower : `if(${number} <= ${middle}, ${lower}, ${upper})`;
}

const OWN_NAME = quotedOr(/\b(_rw_\w+)/);

/** A measure of the code that Spark generates for some SQL. Text counts for nothing, as it becomes a constant. */
export function codeSize(sqls: readonly string[]): number {
  return sqls.reduce((size, sql) => size + sql.replace(OWN_NAME, (_, name) => name?.slice(0, 8) ?? '?').length, 0);
}

/** The compiler's own columns and variables that some SQL mentions. */
export function namesIn(sql: string): string[] {
  return [...sql.matchAll(OWN_NAME)].flatMap(([, name]) => name ?? []);
}

/** Filled in by the job, once Spark has said what type the written column needs. */
export function typeOfColumn(position: number): string {
  return `{{type ${position}}}`;
}
