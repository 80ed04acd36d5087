import type { Span } from '../problems.js';
import { SqlSyntaxError, type Token, tokenize } from './tokens.js';

const MAX_DEPTH = 200;

/** A reading position in SQL text, shared by the parsers of expressions and of types. */
export class Cursor {
  private readonly tokens: Token[];
  private position = 0;
  private depth = 0;

  constructor(text: string) {
    this.tokens = tokenize(text);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)] as Token;
  }

  /** A keyword in capitals, or a symbol. Empty for any other token, so that quoted text is never syntax. */
  keyword(ahead = 0): string {
    const { kind, text } = this.peek(ahead);
    return kind === 'word' || kind === 'symbol' ? text.toUpperCase() : '';
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  /** Moves past these keywords or symbols if they all come next. */
  take(...keywords: string[]): boolean {
    const found = keywords.every((keyword, ahead) => this.keyword(ahead) === keyword);
    if (found) this.position += keywords.length;
    return found;
  }

  expect(keyword: string): void {
    const token = this.peek();
    // The >> that closes array<array<int>> is one token.
    if (keyword === '>' && token.kind === 'symbol' && /^>./.test(token.text)) {
      this.tokens[this.position] = { ...token, text: token.text.slice(1), start: token.start + 1 };
    } else if (!this.take(keyword)) {
      throw this.unexpected(keyword);
    }
  }

  atName(ahead = 0): boolean {
    return ['word', 'quoted'].includes(this.peek(ahead).kind);
  }

  name(): string {
    if (!this.atName()) throw this.unexpected('a name');
    return this.next().text;
  }

  commaList<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.take(',')) items.push(item());
    return items;
  }

  /** From `first` to the end of what has been read. */
  spanFrom(first: Span): Span {
    return { start: first.start, end: this.peek(-1).end };
  }

  nested<Result>(parse: () => Result): Result {
    if (++this.depth > MAX_DEPTH) {
      throw new SqlSyntaxError(
        `This is nested more than ${MAX_DEPTH} deep`,
        this.peek(),
        'split it over several rules',
      );
    }
    const result = parse();
    this.depth--;
    return result;
  }

  unexpected(wanted: string, suggestion?: string): SqlSyntaxError {
    const token = this.peek();
    const atEnd = token.kind === 'end';
    const message = `Expected ${wanted}, but ${atEnd ? 'the text ends' : `found ${token.text}`}`;
    return new SqlSyntaxError(message, token, suggestion ?? `add ${wanted} ${atEnd ? 'at the end' : 'before this'}`);
  }
}
