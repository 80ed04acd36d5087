import { refuse } from '../refusal.js';
import { type Node, node, Reader } from '../syntax.js';

const WORD = /[\p{L}_?][\p{L}\p{N}_]*/uy;
const ORDER = /<=|>=|<|>/y;

/** `names` are all that the model declares. One may hold spaces and operators, so the longest that fits is taken. */
export function parseFeel(text: string, names: readonly string[]): Node {
  const parser = new Parser(text, names);
  return parser.whole(parser.expression());
}

/** A cell, as a condition on `?`. Undefined for one that accepts anything. */
export function parseTests(text: string, names: readonly string[]): Node | undefined {
  if (/^-?$/.test(text.trim())) return undefined;
  const parser = new Parser(text, names);
  if (!parser.take(/not\s*\(/y)) return parser.whole(parser.tests(node('name', [], '?')));
  const tests = parser.tests(node('name', [], '?'));
  parser.need(/\)/y, ')');
  return parser.whole(node('call', [tests], 'not'));
}

class Parser extends Reader {
  constructor(
    text: string,
    private readonly names: readonly string[],
  ) {
    super(withoutComments(text));
  }

  whole(parsed: Node): Node {
    this.need(/$/y, 'the end');
    return parsed;
  }

  tests(subject: Node): Node {
    const tests = [this.test(subject, () => this.expression())];
    while (this.take(/,/y)) tests.push(this.test(subject, () => this.expression()));
    return node('any', tests);
  }

  expression(): Node {
    return this.nested(() => {
      const loop = this.take(/(for|some|every)\s+\S+\s+in\b|function\s*\(/y);
      if (loop) refuse(`"${loop}" is beyond the part of FEEL that is compiled`);
      if (!this.take(/if\b/y)) return this.chain(/or\b/y, () => this.chain(/and\b/y, () => this.comparison()));
      const test = this.expression();
      this.need(/then\b/y, 'then');
      const then = this.expression();
      this.need(/else\b/y, 'else');
      return node('if', [test, then, this.expression()]);
    });
  }

  private test(subject: Node, read: () => Node): Node {
    const operator = this.take(/<=|>=|<|>|!=|=/y);
    if (operator) return node(operator, [subject, this.sum()]);
    const value = read();
    const mentionsInput = (part: Node): boolean =>
      (part.kind === 'name' && part.text === '?') || part.args.some(mentionsInput);
    return subject.text === '?' && mentionsInput(value) ? value : node('accepts', [subject, value]);
  }

  private comparison(): Node {
    const left = this.sum();
    const operator = this.take(ORDER) ?? this.take(/!=|=/y);
    if (operator) return node(operator, [left, this.sum()]);
    if (this.take(/between\b/y)) {
      const low = this.sum();
      this.need(/and\b/y, 'and');
      return node('accepts', [left, node('range', [low, this.sum()], '>= <=')]);
    }
    if (!this.take(/in\b/y)) return left;
    if (!this.take(/\((?![^()]*\.\.)/y)) return this.test(left, () => this.sum());
    const tests = this.tests(left);
    this.need(/\)/y, ')');
    return tests;
  }

  private sum(): Node {
    return this.chain(/[+-]/y, () => this.chain(/\*(?!\*)|\//y, () => this.chain(/\*\*/y, () => this.signed())));
  }

  private signed(): Node {
    if (this.take(/-/y)) return node('negate', [this.nested(() => this.signed())]);
    let value = this.primary();
    while (this.take(/\.(?!\.)/y)) value = node('member', [value], this.name());
    if (this.sees(/\[(?!\s*($|[,)]))/y)) refuse('Filters and indexes are beyond the part of FEEL that is compiled');
    return value;
  }

  private primary(): Node {
    const number = this.take(/(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?/iy);
    if (number) return node('number', [], number);
    const quoted = this.take(/"(?:[^"\\]|\\.)*"/sy);
    if (quoted) return node('string', [], unescaped(quoted.slice(1, -1)));
    if (this.take(/\{/y)) {
      const entry = (): Node => {
        const key = this.sees(/"/y) ? this.primary().text : this.need(/[^:{}]+/y, 'a key').trim();
        this.need(/:/y, 'a colon');
        return node('entry', [this.expression()], key);
      };
      return node('context', this.list(/\}/y, '}', entry));
    }
    const opening = this.take(/[[(\]]/y);
    if (opening) return this.bracketed(opening, () => this.expression());
    const name = this.name();
    if (['true', 'false', 'null'].includes(name)) return node(name);
    if (!this.take(/\(/y)) return node('name', [], name);
    const argument = (): Node => {
      const label = this.take(/[\p{L}_][\p{L}\p{N}_ ]*:/uy);
      return label ? node('entry', [this.expression()], label.slice(0, -1).trim()) : this.expression();
    };
    return node('call', this.list(/\)/y, ')', argument), name);
  }

  private name(): string {
    this.take(/(?:)/y);
    const fitting = this.names.filter(
      (name) => this.text.startsWith(name, this.at) && !/[\p{L}\p{N}_]/u.test(this.text.charAt(this.at + name.length)),
    );
    const longest = fitting.sort((a, b) => b.length - a.length)[0];
    this.at += longest?.length ?? 0;
    return longest || this.need(WORD, 'a value');
  }
}

/** They become spaces, so that positions stay as they are. */
function withoutComments(text: string): string {
  return text.replace(/"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g, (part) =>
    part.startsWith('"') ? part : ' '.repeat(part.length),
  );
}

function unescaped(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|["'\\nrt])/g, (_, code: string) =>
    code.length > 1
      ? String.fromCharCode(Number.parseInt(code.slice(1), 16))
      : ({ n: '\n', r: '\r', t: '\t' }[code] ?? code),
  );
}
