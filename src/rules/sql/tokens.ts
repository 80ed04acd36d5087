import type { Span } from '../problems.js';

export interface Token extends Span {
  kind: 'word' | 'quoted' | 'string' | 'number' | 'symbol' | 'end';
  /** For a string or a quoted name, its value with quotes and escapes resolved. */
  text: string;
  /** For a string with a backslash: its value as a regular expression, where `\d` is still `\d`. */
  pattern?: string;
}

export class SqlSyntaxError extends Error {
  readonly span: Span;

  constructor(
    message: string,
    { start, end }: Span,
    readonly suggestion?: string,
  ) {
    super(message);
    this.span = { start, end };
  }
}

const BLANK = /\s+|--[^\r\n]*/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\p{N}_])/iuy;
const WORD = /[\p{L}\p{M}\p{N}_]+/uy;
const SYMBOL = /<=>|>>>|<>|!=|==|<=|>=|!<|!>|->|::|\|\||&&|<<|>>|[-+*/%=<>!~&|^()[\],.:]/y;
const RAW_STRING = /r'([^']*)'|r"([^"]*)"/iy;
const ESCAPE = /\\(u[\da-fA-F]{4}|U[\da-fA-F]{8}|[01][0-7]{2}|.)/suy;
/** The escapes that whoever writes a regular expression means for SQL to resolve. */
const SAME_IN_PATTERNS = /^(['"\\nrt0]|.{3,})$/su;
const ESCAPED: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

const STRAY_CHARACTER_HINTS: [RegExp, string][] = [
  [/[‘’“”]/, 'use straight quotes'],
  [/[≥≤≠]/, 'write >=, <= or !='],
  [/[–—−]/, 'write a plain minus sign'],
  [/;/, 'write one expression, with no semicolon'],
];

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = skipBlanks(text, 0); at < text.length; ) {
    const token = tokenAt(text, at);
    tokens.push(token);
    at = skipBlanks(text, token.end);
  }
  return [...tokens, { kind: 'end', text: '', start: text.length, end: text.length }];
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function skipBlanks(text: string, from: number): number {
  let at = from;
  for (;;) {
    if (matchAt(BLANK, text, at)) at = BLANK.lastIndex;
    else if (text.startsWith('/*', at)) at = endOfComment(text, at);
    else return at;
  }
}

function endOfComment(text: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  throw new SqlSyntaxError('This comment is never closed', { start, end: start + 2 }, 'end it with */');
}

function tokenAt(text: string, start: number): Token {
  const first = String.fromCodePoint(text.codePointAt(start) ?? 0);
  if ('\'"`'.includes(first)) return quotedAt(text, start, first);
  const raw = matchAt(RAW_STRING, text, start);
  if (raw) return { kind: 'string', text: raw[1] ?? raw[2] ?? '', start, end: RAW_STRING.lastIndex };
  for (const [kind, pattern] of [
    ['number', NUMBER],
    ['word', WORD],
    ['symbol', SYMBOL],
  ] as const) {
    const match = matchAt(pattern, text, start);
    if (match) return { kind, text: match[0], start, end: pattern.lastIndex };
  }
  const hint = STRAY_CHARACTER_HINTS.find(([pattern]) => pattern.test(first))?.[1];
  const suggestion = hint ?? 'put text in quotes, and a column name with such characters in backticks';
  throw new SqlSyntaxError(`Unexpected character ${first}`, { start, end: start + first.length }, suggestion);
}

/** A doubled quote is one quote, as in standard SQL and Spark 4.1; earlier versions would drop both. */
function quotedAt(text: string, start: number, quote: string): Token {
  let value = '';
  let pattern = '';
  for (let at = start + 1; at < text.length; ) {
    const escaped = quote === '`' ? undefined : matchAt(ESCAPE, text, at)?.[1];
    if (escaped !== undefined) {
      value += unescaped(escaped);
      pattern += SAME_IN_PATTERNS.test(escaped) ? unescaped(escaped) : `\\${escaped}`;
      at = ESCAPE.lastIndex;
    } else if (text[at] !== quote) {
      value += text[at];
      pattern += text[at];
      at += 1;
    } else if (text[at + 1] === quote) {
      value += quote;
      pattern += quote;
      at += 2;
    } else {
      const token: Token = { kind: quote === '`' ? 'quoted' : 'string', text: value, start, end: at + 1 };
      return pattern === value ? token : { ...token, pattern };
    }
  }
  throw new SqlSyntaxError('This quote is never closed', { start, end: text.length }, `end it with ${quote}`);
}

function unescaped(code: string): string {
  if (code.length < 3) return ESCAPED[code] ?? code;
  const point = /^u/i.test(code) ? Number.parseInt(code.slice(1), 16) : Number.parseInt(code, 8);
  return point > 0x10ffff ? '\uFFFD' : String.fromCodePoint(point);
}
