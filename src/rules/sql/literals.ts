import type { Cursor } from './cursor.js';
import { quoteText } from './quote.js';
import { SqlSyntaxError } from './tokens.js';
import { literal, type Syntax, textLiteral } from './tree.js';
import { INTERVAL_UNIT, type PlainKind, readIntervalUnits, type SqlType } from './types.js';

const NUMBER_SUFFIXES: Record<string, SqlType> = {
  Y: { kind: 'tinyint' },
  S: { kind: 'smallint' },
  L: { kind: 'bigint' },
  F: { kind: 'float' },
  D: { kind: 'double' },
  BD: { kind: 'decimal' },
};

const TYPED_TEXT = new Map<string, PlainKind>([
  ['DATE', 'date'],
  ['TIMESTAMP', 'timestamp'],
  ['TIMESTAMP_LTZ', 'timestamp'],
  ['TIMESTAMP_NTZ', 'timestamp_ntz'],
  ['X', 'binary'],
]);

/** Reads a literal if one comes next. */
export function readLiteral(cursor: Cursor): Syntax | undefined {
  const first = cursor.peek();
  const keyword = cursor.keyword();
  if (first.kind === 'number' || (keyword === '-' && cursor.peek(1).kind === 'number')) return readNumber(cursor);
  if (first.kind === 'string') return readString(cursor);
  if (cursor.take('NULL')) return literal('NULL', { kind: 'void' }, cursor.spanFrom(first));
  if (cursor.take('TRUE') || cursor.take('FALSE')) return literal(keyword, { kind: 'boolean' }, cursor.spanFrom(first));
  if (keyword === 'INTERVAL' && (atIntervalPart(cursor, 1) || cursor.peek(1).kind === 'string')) {
    return readInterval(cursor);
  }
  const kind = TYPED_TEXT.get(keyword);
  if (!kind || cursor.peek(1).kind !== 'string') return undefined;
  cursor.next();
  const text = readText(cursor);
  if (kind !== 'binary' && !/^\s*[+-]?\d{4}/.test(text)) {
    const suggestion = "write it as '2026-01-31', or use current_date() for the run's date";
    throw new SqlSyntaxError(`A ${kind} literal must begin with its year`, cursor.spanFrom(first), suggestion);
  }
  return literal(`${keyword} ${quoteText(text)}`, { kind }, cursor.spanFrom(first));
}

function readString(cursor: Cursor): Syntax {
  const first = cursor.peek();
  let pattern = '';
  for (let ahead = 0; cursor.peek(ahead).kind === 'string'; ahead++) {
    pattern += cursor.peek(ahead).pattern ?? cursor.peek(ahead).text;
  }
  const text = readText(cursor);
  const string = textLiteral(text, cursor.spanFrom(first));
  return string.kind === 'literal' && pattern !== text ? { ...string, pattern } : string;
}

function readText(cursor: Cursor): string {
  let text = '';
  while (cursor.peek().kind === 'string') text += cursor.next().text;
  return text;
}

function readNumber(cursor: Cursor): Syntax {
  const first = cursor.peek();
  const sql = (cursor.take('-') ? '-' : '') + cursor.next().text.toUpperCase();
  return literal(sql, numberType(sql), cursor.spanFrom(first));
}

function numberType(sql: string): SqlType {
  const suffixed = NUMBER_SUFFIXES[/[A-Z]*$/.exec(sql)?.[0] ?? ''];
  if (suffixed) return suffixed;
  if (sql.includes('E')) return { kind: 'double' };
  if (sql.includes('.')) return { kind: 'decimal' };
  const value = BigInt(sql);
  if (BigInt.asIntN(32, value) === value) return { kind: 'int' };
  return BigInt.asIntN(64, value) === value ? { kind: 'bigint' } : { kind: 'decimal' };
}

/** Whether `2 DAYS` or `- '1' HOUR` stands that many tokens ahead. */
function atIntervalPart(cursor: Cursor, ahead: number): boolean {
  const amount = ['+', '-'].includes(cursor.keyword(ahead)) ? ahead + 1 : ahead;
  return ['number', 'string'].includes(cursor.peek(amount).kind) && INTERVAL_UNIT.test(cursor.keyword(amount + 1));
}

function readInterval(cursor: Cursor): Syntax {
  const first = cursor.next();
  const parts = ['INTERVAL'];
  do {
    const sign = ['+', '-'].includes(cursor.keyword()) ? cursor.next().text : '';
    const { kind, text } = cursor.next();
    parts.push(sign + (kind === 'string' ? quoteText(text) : text), readIntervalUnits(cursor));
  } while (atIntervalPart(cursor, 0));
  return literal(parts.join(' ').trim(), { kind: 'interval' }, cursor.spanFrom(first));
}
