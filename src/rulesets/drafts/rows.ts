import type { Values } from '../../compile/history.js';
import { rowWithHistorySchema } from '../../compile/history.js';
import { HISTORY_COLUMN } from '../../rules/names.js';
import { quoteName } from '../../rules/sql/quote.js';
import { type Field, isNested, isNumeric } from '../../rules/sql/types.js';
import { sha256 } from '../../store/sha256.js';
import { JSON_NUMBER } from '../testing/rows.js';
import type { Setting, TextRow } from './model.js';

export function textRowOf(values: Values, columns: readonly { name: string }[]): TextRow {
  return columns.map(({ name }) => {
    const value = values[name] ?? null;
    if (value === null) return null;
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  });
}

/** A line of JSON. Digits stay as they were typed, and a cell that does not fit its column is left for the job to reject. */
export function jsonLineOf(row: TextRow, columns: readonly Field[]): string {
  const members = columns.map(({ name, type }, at) => `${JSON.stringify(name)}: ${jsonOf(row[at] ?? null, type)}`);
  return `{ ${members.join(', ')} }`;
}

function jsonOf(cell: string | null, type: Field['type']): string {
  const trimmed = cell?.trim() ?? '';
  if (cell === null || (trimmed === '' && type.kind !== 'string')) return 'null';
  if (isNumeric(type) && JSON_NUMBER.test(trimmed)) return trimmed;
  if (type.kind === 'boolean' && /^(true|false)$/i.test(trimmed)) return trimmed.toLowerCase();
  return isNested(type) && isJson(trimmed) ? trimmed.replace(/[\r\n]/g, ' ') : JSON.stringify(cell);
}

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

export interface Tried {
  /** The row as a line of JSON, and the job's result for it likewise. */
  input: string;
  result: string;
  title: string;
  written: readonly string[];
}

/** A test that expects what a row has just given. It is named by its input, so keeping the row again replaces it. */
export function testOf(
  { input, result, title, written }: Tried,
  { columns, params, now, timeZone }: Setting,
  files: Record<'rules' | 'functions', string | undefined>,
): { name: string; text: string } {
  const row = rowWithHistorySchema.parse(JSON.parse(result));
  const head = {
    ...files,
    schema: columns.map(({ name, type }) => `${/^[a-z]\w*$/i.test(name) ? name : quoteName(name)} ${type}`).join(', '),
    params: Object.keys(params).length > 0 ? params : undefined,
    now,
    timeZone,
  };
  const expected = row[HISTORY_COLUMN].rejection
    ? '"rejected": true'
    : `"expect": ${JSON.stringify(Object.fromEntries(written.map((name) => [name, row[name]])))}`;
  const parts = [`"name": ${JSON.stringify(title)}`, `"input": ${input}`, expected];
  return {
    name: `tried-${sha256(input).slice(0, 8)}.test.json`,
    text: `${JSON.stringify(head, null, 2).slice(0, -2)},\n  "cases": [\n    {\n      ${parts.join(',\n      ')}\n    }\n  ]\n}\n`,
  };
}
