import { refuse } from './refusal.js';
import { bool, NULL, numberValue, textValue, type Value } from './values/value.js';

/** An expression of a foreign language. `kind` is an operator, or a form such as `name`, `number` or `call`. */
export interface Node {
  kind: string;
  text: string;
  args: Node[];
}

export function node(kind: string, args: Node[] = [], text = ''): Node {
  return { kind, text, args };
}

/** The value of a node that is a literal, which means the same in each language. */
export function literalIn({ kind, text }: Node): Value | undefined {
  if (kind === 'true' || kind === 'false') return bool(kind);
  if (kind === 'number') return numberValue(text);
  if (kind === 'string') return textValue(text);
  return kind === 'null' ? NULL : undefined;
}

const MAX_DEPTH = 200;

/** A place in an expression's text, for parsers that look at it directly, since a token may depend on its place. */
export class Reader {
  private depth = 0;

  constructor(
    readonly text: string,
    public at = 0,
  ) {}

  /** `pattern` must be sticky. */
  take(pattern: RegExp): string | undefined {
    while (/\s/.test(this.text.charAt(this.at))) this.at++;
    return this.takeHere(pattern);
  }

  takeHere(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  sees(pattern: RegExp): boolean {
    const before = this.at;
    const isThere = this.take(pattern) !== undefined;
    this.at = before;
    return isThere;
  }

  need(pattern: RegExp, wanted: string): string {
    return this.take(pattern) ?? this.unexpected(wanted);
  }

  unexpected(wanted: string): never {
    const found = this.text.slice(this.at, this.at + 12);
    const message = `Expected ${wanted}, but found ${found ? `"${found}"` : 'the end'}`;
    return refuse(message, 'syntax', undefined, { start: this.at, end: this.at + 1 });
  }

  /** Items between commas, up to a closing mark. */
  list<Item>(closing: RegExp, wanted: string, read: () => Item): Item[] {
    const items: Item[] = [];
    while (this.take(closing) === undefined) {
      items.push(read());
      if (!this.take(/,/y) && !this.sees(closing)) this.unexpected(`a comma or ${wanted}`);
    }
    return items;
  }

  /** A list, a range or an expression in brackets, of which the opening one has been taken. */
  bracketed(opening: string, expression: () => Node): Node {
    if (opening === '[' && this.take(/\]/y)) return node('list');
    const first = expression();
    if (this.take(/\.\./y)) {
      const last = expression();
      const closing = this.need(/[\])[]/y, '] or )');
      return node('range', [first, last], `${opening === '[' ? '>=' : '>'} ${closing === ']' ? '<=' : '<'}`);
    }
    if (opening === '[') {
      if (!this.take(/,/y) && !this.sees(/\]/y)) this.unexpected('a comma or ]');
      return node('list', [first, ...this.list(/\]/y, ']', expression)]);
    }
    if (opening !== '(') this.unexpected('a range');
    this.need(/\)/y, ')');
    return first;
  }

  nested<Result>(read: () => Result): Result {
    if (++this.depth > MAX_DEPTH) refuse(`This is nested over ${MAX_DEPTH} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  /** Operators that group to the left. */
  chain(operator: RegExp, operand: () => Node): Node {
    let left = operand();
    for (let found = this.take(operator); found; found = this.take(operator)) left = node(found, [left, operand()]);
    return left;
  }
}
