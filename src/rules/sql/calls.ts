import type { Span } from '../problems.js';
import type { Cursor } from './cursor.js';
import { SqlSyntaxError } from './tokens.js';
import { call, literal, type Syntax, textLiteral } from './tree.js';
import { readType, UNKNOWN } from './types.js';

/** What reading a call needs from the expression parser. */
export interface Operands {
  expression(): Syntax;
  /** An expression that stops before IN, LIKE, AND and the like. */
  value(): Syntax;
}

/** Valid Spark SQL that does not give one value from one row. */
export class ForbiddenSyntaxError extends SqlSyntaxError {}

const TRIMMERS = new Map([
  ['BOTH', 'trim'],
  ['LEADING', 'ltrim'],
  ['TRAILING', 'rtrim'],
]);

const UNIT_FUNCTIONS = new Map([
  ...['timestampadd', 'dateadd', 'date_add'].map((name) => [name, 'timestampadd'] as const),
  ...['timestampdiff', 'timediff', 'datediff', 'date_diff'].map((name) => [name, 'timestampdiff'] as const),
]);
const UNIT = /^(YEAR|QUARTER|MONTH|WEEK|DAY|DAYOFYEAR|HOUR|MINUTE|SECOND|MILLISECOND|MICROSECOND)$/;

/** Reads `name(…)`, turning keyword forms such as `substring(s FROM 2)` into plain calls. */
export function readCall(cursor: Cursor, operands: Operands): Syntax {
  const first = cursor.next();
  const name = first.text.toLowerCase();
  cursor.expect('(');
  const node = readInside(name, cursor, operands, first);
  cursor.expect(')');
  if (cursor.take('OVER')) {
    const suggestion = 'compute it upstream, and read it as a column';
    throw new ForbiddenSyntaxError(
      'A window reads other rows, and a rule sees one',
      cursor.spanFrom(first),
      suggestion,
    );
  }
  return { ...node, span: cursor.spanFrom(first) };
}

/** Other ways to open a query, such as `TABLE t`, are syntax errors here, since those words may name columns. */
export function refuseSubquery(cursor: Cursor): void {
  const opensWith = cursor.keyword() === 'WITH' && cursor.keyword(2) === 'AS';
  if (cursor.keyword() !== 'SELECT' && !opensWith) return;
  const suggestion = 'join that data to the input upstream, and read it as a column';
  throw new ForbiddenSyntaxError('A subquery reads other rows, and a rule sees one', cursor.peek(), suggestion);
}

/** `struct(a, b.c, 1 AS d)` and `(a, b)`, with Spark's field names made explicit. */
export function structOf(items: { value: Syntax; alias?: string | undefined }[], span: Span): Syntax {
  const args = items.flatMap(({ value, alias }, index) => {
    const ownName = value.kind === 'name' || value.kind === 'field' ? value.name : `col${index + 1}`;
    return [textLiteral(alias ?? ownName, value.span), value];
  });
  return call('named_struct', args, span);
}

export function readAliased(cursor: Cursor, operands: Operands): { value: Syntax; alias?: string | undefined } {
  return { value: operands.expression(), alias: cursor.take('AS') ? cursor.name() : undefined };
}

function readInside(name: string, cursor: Cursor, operands: Operands, span: Span): Syntax {
  if (cursor.keyword() === ')') return call(name, [], span);
  if (cursor.keyword() === '*' || (cursor.keyword() === 'DISTINCT' && cursor.atName(1))) {
    const message = `${name}(${cursor.keyword()} …) reads many rows or columns`;
    throw new ForbiddenSyntaxError(message, cursor.peek(), 'name the columns; compute aggregates upstream');
  }
  if (name === 'cast' || name === 'try_cast') {
    const value = operands.expression();
    cursor.expect('AS');
    return { kind: 'cast', to: readType(cursor), lenient: name === 'try_cast', args: [value], span };
  }
  if (name === 'struct') {
    return structOf(
      cursor.commaList(() => readAliased(cursor, operands)),
      span,
    );
  }
  if (name === 'extract' && cursor.keyword(1) === 'FROM') {
    const field = cursor.next();
    cursor.next();
    return call('date_part', [textLiteral(field.text, field), operands.value()], span);
  }
  if (name === 'trim' && opensTrimForm(cursor)) return readTrim(cursor, operands, span);
  const unitFunction = UNIT_FUNCTIONS.get(name);
  const unit = UNIT.test(cursor.keyword()) ? cursor.keyword() : undefined;

  const args = [name === 'position' ? operands.value() : operands.expression()];
  for (const keyword of separatorsOf(name)) if (cursor.take(keyword)) args.push(operands.value());
  while (cursor.take(',')) args.push(operands.expression());

  const [head, ...rest] = args;
  if (!unitFunction || !unit || rest.length !== 2 || head?.kind !== 'name') return call(name, args, span);
  return call(unitFunction, [literal(unit, UNKNOWN, head.span), ...rest], span);
}

function separatorsOf(name: string): string[] {
  if (name === 'substring' || name === 'substr') return ['FROM', 'FOR'];
  if (name === 'overlay') return ['PLACING', 'FROM', 'FOR'];
  if (name === 'trim') return ['FROM'];
  return name === 'position' ? ['IN'] : [];
}

function opensTrimForm(cursor: Cursor): boolean {
  return cursor.keyword() === 'FROM' || (TRIMMERS.has(cursor.keyword()) && ![')', ','].includes(cursor.keyword(1)));
}

function readTrim(cursor: Cursor, operands: Operands, span: Span): Syntax {
  const side = TRIMMERS.get(cursor.keyword());
  if (side) cursor.next();
  const characters = cursor.keyword() === 'FROM' ? [] : [operands.value()];
  cursor.expect('FROM');
  return call(side ?? 'trim', [...characters, operands.value()], span);
}
