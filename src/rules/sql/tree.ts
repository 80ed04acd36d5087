import type { Span } from '../problems.js';
import { quoteText } from './quote.js';
import type { SqlType } from './types.js';

/** The forms that mean the same before and after names are resolved. Children are always in `args`. */
export type Form =
  /** `sql` is valid on every Spark version. `text` is the value of a string, and `pattern` is as for its token. */
  | { kind: 'literal'; sql: string; type: SqlType; text?: string; pattern?: string }
  /** `args` is the struct. */
  | { kind: 'field'; name: string }
  /** `args` is the array or map, then the index. */
  | { kind: 'index' }
  /** Prefix with one argument, infix with two. AND and OR take any number; IN takes a value, then its list. */
  | { kind: 'operator'; operator: string }
  /** `name` is in lower case. */
  | { kind: 'call'; name: string }
  /** `args` is condition, value, condition, value, and last the ELSE value. */
  | { kind: 'case' }
  | { kind: 'cast'; to: SqlType; lenient: boolean }
  /** `args` is the body. */
  | { kind: 'lambda'; parameters: string[] };

/** An expression as written, with Spark's many spellings reduced to a few forms. */
export type Syntax = (Form | { kind: 'name'; name: string; quoted: boolean } | { kind: 'param'; name: string }) & {
  args: Syntax[];
  span: Span;
};

export function call(name: string, args: Syntax[], span: Span): Syntax {
  return { kind: 'call', name, args, span };
}

export function operation(operator: string, args: Syntax[], span: Span): Syntax {
  return { kind: 'operator', operator, args, span };
}

export function literal(sql: string, type: SqlType, span: Span): Syntax {
  return { kind: 'literal', sql, type, args: [], span };
}

export function textLiteral(text: string, span: Span): Syntax {
  return { kind: 'literal', sql: quoteText(text), type: { kind: 'string' }, text, args: [], span };
}
