import { DAY_MS } from '../time.js';
import { compareConstants, constantOf } from './constants.js';
import type { CellKind, Range, Test } from './model.js';

export class CellError extends Error {
  constructor(
    message: string,
    readonly suggestion: string,
  ) {
    super(message);
  }
}

/** A value as it was written. */
export interface Word {
  text: string;
  isQuoted: boolean;
}

/** A cell of a `when` column, before its values have a kind. */
export interface Condition {
  items: { low?: Word; high?: Word; isLowOpen?: boolean; isHighOpen?: boolean }[];
  isNegated: boolean;
}

const QUOTED = /"(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”/.source;
const ITEM = new RegExp(`\\s*((?:[<>=!≥≤≠[\\](\\s]*(?:${QUOTED})(?:\\s*\\.\\.\\s*(?:${QUOTED}))?)?[^,]*)(,|$)`, 'y');
const KIND_NAMES = {
  number: 'a number',
  boolean: 'true or false',
  date: 'a date like 2026-01-31',
  timestamp: 'a time like 2026-01-31 10:00',
  text: 'text',
};

export function wordOf(written: string): Word {
  const text = written.trim();
  if (!new RegExp(`^(?:${QUOTED})$`).test(text)) return { text, isQuoted: false };
  const mark = text.charAt(0);
  return { text: text.slice(1, -1).replaceAll(mark + mark, mark), isQuoted: true };
}

export function isNull({ text, isQuoted }: Word): boolean {
  return !isQuoted && text.toLowerCase() === 'null';
}

/** Undefined for a cell that accepts anything. */
export function conditionOf(cell: string): Condition | undefined {
  const text = cell.trim();
  if (/^([-–—]|any)?$/i.test(text)) return undefined;
  const [, listed, single] = /^(?:not\s*\((.*)\)|(?:!=|<>|≠)(.*))$/is.exec(text) ?? [];
  const list = listed ?? single ?? text;
  const items: Condition['items'] = [];
  ITEM.lastIndex = 0;
  for (let comma = ','; comma === ','; ) {
    const [, item = '', after = ''] = ITEM.exec(list) ?? [];
    items.push(itemOf(item.trim()));
    comma = after;
  }
  return { items, isNegated: (listed ?? single) !== undefined };
}

function itemOf(text: string): Condition['items'][number] {
  const word = (written: string): Word => {
    const found = wordOf(written);
    if (found.isQuoted || /^(?![<>=≥≤≠"“]|!=|not\s*\()(?!.*\.\.)./is.test(found.text)) return found;
    throw new CellError(
      `"${text}" is no value, comparison or range`,
      'write it like 5, >= 5, [1..5) or not(a, b), or put text in quotes',
    );
  };
  if (wordOf(text).isQuoted) return { low: wordOf(text), high: wordOf(text) };
  const [, opening, low, high = '', closing] =
    /^([[(\]])(.+?)\.\.(.+)([\])[])$/s.exec(text) ?? /^()([^"'“]+?)\.\.(.+)()$/s.exec(text) ?? [];
  if (low !== undefined) {
    return {
      low: word(low),
      high: word(high),
      isLowOpen: /[(\]]/.test(opening ?? ''),
      isHighOpen: /[)[]/.test(closing ?? ''),
    };
  }
  const [, operator = '', rest = ''] = /^(>=|<=|==|[<>=≥≤])?(.*)$/s.exec(text) ?? [];
  const value = word(rest);
  if (/[>≥]/.test(operator)) return { low: value, isLowOpen: operator === '>' };
  return /[<≤]/.test(operator) ? { high: value, isHighOpen: operator === '<' } : { low: value, high: value };
}

/** The kind of most of a column's values, so that a slip in one cell is an error, and does not make them all text. */
export function kindAmong(words: readonly Word[]): CellKind {
  const given = words.filter((word) => !isNull(word));
  if (given.some(({ text, isQuoted }) => isQuoted || /^0\d+$/.test(text))) return 'text';
  const count = (kind: CellKind): number => given.filter(({ text }) => constantOf(text, kind) !== undefined).length;
  const kind = (['number', 'boolean', 'timestamp'] as const).find(
    (each) => count(each) * 2 >= Math.max(1, given.length),
  );
  if (kind === 'timestamp') return count('date') === count('timestamp') ? 'date' : kind;
  const looksNumeric =
    given.length > 0 && given.every(({ text }) => /^[-+\p{Sc} ]*\d[\d.,]*\s*[%\p{Sc}]?$/u.test(text));
  return kind ?? (looksNumeric ? 'number' : 'text');
}

export function endsOf({ low, high }: Condition['items'][number]): Word[] {
  return [low, low === high ? undefined : high].filter((end) => end !== undefined);
}

/** For a column of text: whether its cells have ranges of numbers or of dates, whose order is not the alphabet's. */
export function kindOfRanges(items: Condition['items']): 'number' | 'timestamp' | undefined {
  if (items.flatMap(endsOf).some(({ isQuoted }) => isQuoted)) return undefined;
  const ends = items.filter(({ low, high }) => low !== high).flatMap(endsOf);
  const isMostly = (kind: CellKind): boolean =>
    ends.filter(({ text }) => constantOf(text, kind) !== undefined).length * 2 >= Math.max(1, ends.length);
  return (['number', 'timestamp'] as const).find(isMostly);
}

export function constantIn({ text }: Word, kind: CellKind): string {
  const constant = constantOf(text, kind);
  if (constant !== undefined) return constant;
  if (kind === 'number' && constantOf(text, 'timestamp') !== undefined) {
    throw new CellError(
      `"${text}" is a date, but this column's values are numbers`,
      "if they are a spreadsheet's date serials, declare the column as a date with --schema",
    );
  }
  const advice = kind === 'number' ? 'write it like 1234.5, with no unit or percent sign' : 'correct it';
  throw new CellError(
    `"${text}" is not ${KIND_NAMES[kind]}, as this column's values are`,
    `${advice}; if they are text, put one in quotes`,
  );
}

/** As in SQL, null is not among the values that `not(...)` accepts. With `wholeDays`, a date among times is all of its day. */
export function testOf({ items, isNegated }: Condition, kind: CellKind, wholeDays: boolean): Test {
  const endOf = (word: Word, isOpen: boolean, side: 'low' | 'high'): Range['low'] => {
    const value = constantIn(word, kind);
    const isDay = wholeDays && kind === 'timestamp' && constantOf(word.text, 'date') !== undefined;
    const isAfterDay = side === 'low' ? isOpen : !isOpen;
    if (!isDay || !isAfterDay) return { value, isOpen };
    // No later day has a year of four digits.
    if (word.text === '9999-12-31') return { value: `${word.text}T23:59:59`, isOpen };
    const next = new Date(Date.parse(word.text) + DAY_MS).toISOString().slice(0, 'yyyy-mm-ddThh:mm:ss'.length);
    return { value: next, isOpen: !isOpen };
  };
  const isNullItem = ({ low, high }: Condition['items'][number]): boolean =>
    low !== undefined && low === high && isNull(low);
  const ranges = items
    .filter((item) => !isNullItem(item))
    .map(({ low, high, isLowOpen = false, isHighOpen = false }): Range => {
      const range = { low: low && endOf(low, isLowOpen, 'low'), high: high && endOf(high, isHighOpen, 'high') };
      if (low && range.high && compareConstants(constantIn(low, kind), range.high.value, kind) > 0) {
        throw new CellError('This range runs from high to low', 'swap its ends');
      }
      return range;
    });
  return { ranges, isNegated, acceptsNull: !isNegated && items.some(isNullItem) };
}
