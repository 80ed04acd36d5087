import { words } from '../../../rules/sql/builtins.js';
import { refuse } from '../refusal.js';
import { type Node, node, Reader } from '../syntax.js';

const NAME = /[A-Za-z_$#][\w$]*/y;
const COMPARISON = /==|!=|<=|>=|<|>|in\b|not\s+in\b/y;
const COMPARISONS = ['==', '!=', '<=', '>=', '<', '>', 'in', 'not in'];
/** The functions and methods that are true or false, and so a whole test in a cell. */
const TESTS =
  words(`contains startsWith endsWith matches isNumeric some all none one isBefore isAfter isSame isSameOrBefore
  isSameOrAfter isValid isToday isYesterday isTomorrow isLeapYear`);

export function parseExpression(text: string): Node {
  const parser = new Parser(text);
  return parser.whole(parser.expression());
}

/** Cells that are certainly no expression to ZEN, which then passes over their row. Any other that we cannot read is refused. */
export function isBrokenCell(text: string, isUnary: boolean): boolean {
  return text === '-' || (!isUnary && /^([<>]|[=!]=|("[^"]*"|'[^']*'|[\w.]+)\s*,)/.test(text));
}

/** A cell that tests `$`. Its parts join from left to right, with `and` binding no tighter than `or`. */
export function parseUnary(text: string): Node {
  const parser = new Parser(text);
  const part = (): Node => {
    const operator = parser.take(COMPARISON)?.replace(/\s+/, ' ');
    const operand = operator ? parser.sum() : parser.conditional(parser.comparison());
    const isTest =
      COMPARISONS.includes(operand.kind) ||
      operand.kind === 'not' ||
      ((operand.kind === 'call' || operand.kind === 'method') && TESTS.includes(operand.text));
    if (!operator && isTest) return operand;
    if (!operator && ['?', 'and', 'or', 'object'].includes(operand.kind)) {
      refuse('This form of a cell is not compiled', 'unsupported', 'write a comparison with $');
    }
    const implied = operand.kind === 'range' || operand.kind === 'list' ? 'in' : '==';
    return node(operator ?? implied, [node('name', [], '$'), operand]);
  };
  let left = part();
  for (let joiner = parser.take(/,|and\b|or\b/y); joiner; joiner = parser.take(/,|and\b|or\b/y)) {
    left = node(joiner === 'and' ? 'and' : 'or', [left, part()]);
  }
  return parser.whole(left);
}

class Parser extends Reader {
  whole(parsed: Node): Node {
    if (this.sees(/[=;]/y)) refuse('Assignments within an expression are not compiled');
    this.need(/$/y, 'the end');
    return parsed;
  }

  expression(): Node {
    return this.nested(() =>
      this.conditional(this.chain(/or\b/y, () => this.chain(/and\b/y, () => this.comparison()))),
    );
  }

  conditional(test: Node): Node {
    if (!this.take(/\?/y)) return test;
    const then = this.expression();
    this.need(/:/y, 'a colon');
    return node('?', [test, then, this.expression()]);
  }

  comparison(): Node {
    const left = this.sum();
    const operator = this.take(COMPARISON);
    return operator ? node(operator.replace(/\s+/, ' '), [left, this.sum()]) : left;
  }

  sum(): Node {
    return this.chain(/[+-]/y, () => this.product());
  }

  private product(): Node {
    if (this.take(/not\b(?!\s+in\b)|!(?!=)/y)) return node('not', [this.nested(() => this.product())]);
    return this.chain(/[*/%]/y, () => this.power());
  }

  private power(): Node {
    const base = this.chain(/\?\?/y, () => this.signed());
    return this.take(/\^/y) ? node('^', [base, this.nested(() => this.power())]) : base;
  }

  private signed(): Node {
    const sign = this.take(/[+-]/y);
    if (sign) return node(sign === '-' ? 'negate' : 'plus', [this.nested(() => this.signed())]);
    const isLiteral = this.sees(/[\d"'`{]/y);
    let value = this.primary();
    if (isLiteral) return value;
    for (;;) {
      if (this.take(/\.(?!\.)/y)) {
        const name = this.need(NAME, 'a name');
        value = this.take(/\(/y)
          ? node('method', [value, ...this.arguments()], name)
          : node('index', [value, node('string', [], name)]);
      } else if (this.take(/\[(?!\s*($|[,)]|and\b|or\b|\?))/y)) {
        const from = this.sees(/:/y) ? node('null') : this.expression();
        value = this.take(/:/y)
          ? node('slice', [value, from, this.sees(/\]/y) ? node('null') : this.expression()])
          : node('index', [value, from]);
        this.need(/\]/y, ']');
      } else return value;
    }
  }

  private primary(): Node {
    const number = this.take(/\d[\d_]*(\.(?!\.)\d*)?(e[+-]?\d+)?/iy);
    if (number) return node('number', [], number.replaceAll('_', ''));
    const quoted = this.take(/"[^"]*"|'[^']*'/y);
    if (quoted) return node('string', [], quoted.slice(1, -1));
    if (this.take(/`/y)) return this.template();
    if (this.take(/\{/y)) return node('object', this.list(/\}/y, '}', () => this.entry()).flat());
    const opening = this.take(/[[(\]]/y);
    if (opening) return this.bracketed(opening, () => this.expression());
    const name = this.need(NAME, 'a value');
    if (['true', 'false', 'null'].includes(name)) return node(name);
    return this.take(/\(/y) ? node('call', this.arguments(), name) : node('name', [], name);
  }

  private arguments(): Node[] {
    return this.list(/\)/y, ')', () => {
      const value = this.expression();
      return this.take(/as\b/y) ? node('as', [value], this.need(NAME, 'a name')) : value;
    });
  }

  private entry(): Node[] {
    const plain = this.take(/[\w$]+/y);
    const key = plain ? node('string', [], plain) : this.primary();
    this.need(/:/y, 'a colon');
    return [key.kind === 'list' && key.args[0] ? key.args[0] : key, this.expression()];
  }

  private template(): Node {
    const parts: Node[] = [];
    for (;;) {
      parts.push(node('string', [], this.takeHere(/(?:[^`$]|\$(?!\{))*/y)));
      if (this.takeHere(/`/y)) return node('template', parts);
      if (!this.takeHere(/\$\{/y)) this.unexpected('a closing backtick');
      parts.push(this.expression());
      this.need(/\}/y, '}');
    }
  }
}
