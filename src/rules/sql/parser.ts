import type { Span } from '../problems.js';
import { type Operands, readAliased, readCall, refuseSubquery, structOf } from './calls.js';
import { Cursor } from './cursor.js';
import { readLiteral } from './literals.js';
import { call, literal, operation, type Syntax } from './tree.js';
import { readType } from './types.js';

/** Infix operators that bind tighter than the predicates, loosest first, as in Spark's grammar. */
const LEVELS = [
  ['=', '==', '<=>', '<>', '!=', '<', '<=', '>', '>=', '!<', '!>'],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>', '>>>'],
  ['+', '-', '||'],
  ['*', '/', '%', 'DIV'],
];
const POWERS = new Map(LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level + 1])));
const SPELLINGS: Record<string, string> = { '==': '=', '<>': '!=', '!<': '>=', '!>': '<=' };
const AS_FUNCTIONS: Record<string, string> = {
  '||': 'concat',
  '<<': 'shiftleft',
  '>>': 'shiftright',
  '>>>': 'shiftrightunsigned',
};
const PREDICATES = ['BETWEEN', 'IN', 'LIKE', 'ILIKE', 'RLIKE', 'REGEXP'];
const NEVER_NAMES = ['AND', 'OR', 'WHEN', 'THEN', 'ELSE'];
const LEFTOVER_HINTS: Record<string, string> = { '&&': 'write AND', ')': 'remove it, or add the missing (' };

/** Reads one Spark SQL expression. Throws a SqlSyntaxError. */
export function parseExpression(text: string): Syntax {
  const cursor = new Cursor(text);
  const tree = new Parser(cursor).expression();
  if (cursor.peek().kind === 'end') return tree;
  const usual = 'join conditions with AND; put text in quotes, and a column name with spaces in backticks';
  throw cursor.unexpected('an operator', LEFTOVER_HINTS[cursor.keyword()] ?? usual);
}

class Parser implements Operands {
  constructor(private readonly cursor: Cursor) {}

  expression(): Syntax {
    return this.lambda() ?? this.chain('OR', () => this.chain('AND', () => this.negation()));
  }

  value(weakest = 1): Syntax {
    const first = this.cursor.peek();
    let left = this.signed();
    for (;;) {
      const symbol = this.cursor.keyword();
      const power = POWERS.get(symbol) ?? 0;
      if (power < weakest) return left;
      this.cursor.next();
      const args = [left, this.value(power + 1)];
      const name = AS_FUNCTIONS[symbol];
      const span = this.cursor.spanFrom(first);
      left = name ? call(name, args, span) : operation(SPELLINGS[symbol] ?? symbol, args, span);
    }
  }

  private lambda(): Syntax | undefined {
    const { cursor } = this;
    const bracketed = cursor.keyword() === '(';
    let last = bracketed ? 1 : 0;
    while (bracketed && cursor.atName(last) && cursor.keyword(last + 1) === ',') last += 2;
    if (!cursor.atName(last) || cursor.keyword(last + (bracketed ? 2 : 1)) !== '->') return undefined;
    const first = bracketed ? cursor.next() : cursor.peek();
    const parameters = cursor.commaList(() => cursor.name());
    if (bracketed) cursor.expect(')');
    cursor.expect('->');
    const body = cursor.nested(() => this.expression());
    return { kind: 'lambda', parameters, args: [body], span: cursor.spanFrom(first) };
  }

  private chain(operator: string, operand: () => Syntax): Syntax {
    const first = this.cursor.peek();
    const head = operand();
    const args = [head];
    while (this.cursor.take(operator)) args.push(operand());
    return args.length === 1 ? head : operation(operator, args, this.cursor.spanFrom(first));
  }

  private negation(): Syntax {
    const { cursor } = this;
    const first = cursor.peek();
    if (!cursor.take('NOT') && !cursor.take('!')) return this.predicate();
    return operation('NOT', [cursor.nested(() => this.negation())], cursor.spanFrom(first));
  }

  private predicate(): Syntax {
    const { cursor } = this;
    const first = cursor.peek();
    const subject = this.value();
    const is = cursor.take('IS');
    const negated = (is || PREDICATES.includes(cursor.keyword(1))) && (cursor.take('NOT') || cursor.take('!'));
    if (!is && !PREDICATES.includes(cursor.keyword())) return subject;
    return is ? this.isTest(subject, negated, first) : this.membership(subject, negated, first);
  }

  private isTest(subject: Syntax, negated: boolean, first: Span): Syntax {
    const { cursor } = this;
    if (cursor.take('NULL') || cursor.take('UNKNOWN')) {
      return call(negated ? 'isnotnull' : 'isnull', [subject], cursor.spanFrom(first));
    }
    const distinct = cursor.take('DISTINCT', 'FROM');
    if (!distinct && !['TRUE', 'FALSE'].includes(cursor.keyword())) {
      throw cursor.unexpected('NULL, TRUE, FALSE or DISTINCT FROM', 'compare values with = or !=');
    }
    const other = distinct ? this.value() : this.primary();
    return notIf(negated !== distinct, operation('<=>', [subject, other], cursor.spanFrom(first)));
  }

  private membership(subject: Syntax, negated: boolean, first: Span): Syntax {
    const { cursor } = this;
    const keyword = cursor.next().text.toUpperCase();
    if (keyword === 'IN') return notIf(negated, operation('IN', [subject, ...this.list()], cursor.spanFrom(first)));
    if (keyword === 'BETWEEN') {
      const low = this.value();
      cursor.expect('AND');
      const high = this.value();
      const span = cursor.spanFrom(first);
      const bounds = [operation('>=', [subject, low], span), operation('<=', [subject, high], span)];
      return notIf(negated, operation('AND', bounds, span));
    }
    const name = keyword === 'REGEXP' ? 'rlike' : keyword.toLowerCase();
    const matches = (pattern: Syntax): Syntax => notIf(negated, call(name, [subject, pattern], cursor.spanFrom(first)));
    if (name !== 'rlike' && ['ANY', 'SOME', 'ALL'].includes(cursor.keyword()) && cursor.keyword(1) === '(') {
      const joiner = cursor.next().text.toUpperCase() === 'ALL' ? 'AND' : 'OR';
      return operation(joiner, this.list().map(matches), cursor.spanFrom(first));
    }
    const pattern = this.value();
    if (name === 'rlike' || !cursor.take('ESCAPE')) return matches(pattern);
    if (cursor.peek().kind !== 'string') throw cursor.unexpected('one character in quotes');
    return notIf(negated, operation(`${keyword} ESCAPE`, [subject, pattern, this.primary()], cursor.spanFrom(first)));
  }

  private list(): Syntax[] {
    const { cursor } = this;
    if (!cursor.take('(')) throw cursor.unexpected('(', "write the list in round brackets, as in ('a', 'b')");
    const items = cursor.commaList(() => cursor.nested(() => this.expression()));
    cursor.expect(')');
    return items;
  }

  private signed(): Syntax {
    const { cursor } = this;
    const first = cursor.peek();
    const sign = cursor.keyword();
    const isNegativeNumber = sign === '-' && cursor.peek(1).kind === 'number';
    if (!['-', '+', '~'].includes(sign) || isNegativeNumber) return this.suffixed();
    cursor.next();
    return operation(sign, [cursor.nested(() => this.signed())], cursor.spanFrom(first));
  }

  private suffixed(): Syntax {
    const { cursor } = this;
    const first = cursor.peek();
    let node = cursor.nested(() => this.primary());
    for (;;) {
      if (cursor.take('.')) {
        node = { kind: 'field', name: cursor.name(), args: [node], span: cursor.spanFrom(first) };
      } else if (cursor.take('::')) {
        node = { kind: 'cast', to: readType(cursor), lenient: false, args: [node], span: cursor.spanFrom(first) };
      } else if (cursor.take('[')) {
        const index = cursor.nested(() => this.value());
        cursor.expect(']');
        node = { kind: 'index', args: [node, index], span: cursor.spanFrom(first) };
      } else {
        return node;
      }
    }
  }

  private primary(): Syntax {
    const { cursor } = this;
    const first = cursor.peek();
    const constant = readLiteral(cursor);
    if (constant) return constant;
    refuseSubquery(cursor);
    if (cursor.take('CASE')) return this.caseExpression(first);
    if (cursor.take('(')) return this.bracketed(first);
    if (cursor.take(':')) return { kind: 'param', name: cursor.name(), args: [], span: cursor.spanFrom(first) };
    if (!cursor.atName() || NEVER_NAMES.includes(cursor.keyword())) throw cursor.unexpected('a value');
    if (cursor.keyword(1) === '(') return readCall(cursor, this);
    const name = cursor.next().text;
    return { kind: 'name', name, quoted: first.kind === 'quoted', args: [], span: cursor.spanFrom(first) };
  }

  private bracketed(first: Span): Syntax {
    const { cursor } = this;
    const items = cursor.commaList(() => readAliased(cursor, this));
    cursor.expect(')');
    const [only] = items;
    return only && items.length === 1 ? only.value : structOf(items, cursor.spanFrom(first));
  }

  private caseExpression(first: Span): Syntax {
    const { cursor } = this;
    const subject = cursor.keyword() === 'WHEN' ? undefined : this.expression();
    const args: Syntax[] = [];
    cursor.expect('WHEN');
    do {
      const test = this.expression();
      cursor.expect('THEN');
      args.push(subject ? operation('=', [subject, test], test.span) : test, this.expression());
    } while (cursor.take('WHEN'));
    args.push(cursor.take('ELSE') ? this.expression() : literal('NULL', { kind: 'void' }, cursor.spanFrom(first)));
    cursor.expect('END');
    return { kind: 'case', args, span: cursor.spanFrom(first) };
  }
}

function notIf(negated: boolean, node: Syntax): Syntax {
  return negated ? operation('NOT', [node], node.span) : node;
}
