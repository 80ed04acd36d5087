import { type CsvDialect, openQuotePattern, UNREADABLE_BECAUSE } from '../rules/input-shape.js';
import { badInput } from './bad-input.js';
import { isWellQuoted } from './csv-fields.js';

/** The text of one record, which may not be decoded yet, and the line where it begins. */
export interface RawRecord {
  raw: string;
  line: number;
  flaw?: string;
}

/** Cuts text into records as it comes. */
export interface Splitter {
  push(piece: string): RawRecord[];
  end(): RawRecord[];
}

const MAX_RECORD_CHARS = 64 * 2 ** 20;
const STEP = 2 ** 14;
const MAX_QUOTED_FIELD_CHARS = 2 ** 20;

function tooLong(uri: string, line: number): Error {
  return badInput(
    `${uri}:${line}`,
    `a record is over ${MAX_RECORD_CHARS / 2 ** 20} MB long`,
    'Check that it is the right file, and --input-format',
  );
}

export class LineSplitter implements Splitter {
  private rest = '';
  private afterReturn = false;
  private line = 0;

  constructor(private readonly uri: string) {}

  push(piece: string): RawRecord[] {
    if (piece === '') return [];
    const lines = (this.afterReturn && piece.startsWith('\n') ? piece.slice(1) : piece).split(/\r\n?|\n/);
    this.afterReturn = piece.endsWith('\r');
    lines[0] = this.rest + lines[0];
    this.rest = lines.pop() ?? '';
    if (this.rest.length > MAX_RECORD_CHARS) throw tooLong(this.uri, this.line + lines.length + 1);
    return lines.map((raw) => ({ raw, line: ++this.line }));
  }

  end(): RawRecord[] {
    return this.rest === '' ? [] : [{ raw: this.rest, line: ++this.line }];
  }
}

/**
 * Joins the lines of a record whose quoted value holds line breaks. A quote that is never closed properly spoils its own
 * line and no other, where most readers would swallow the rows after it.
 */
export class QuoteJoiner {
  private readonly isOpen: RegExp;
  private held: RawRecord[] = [];
  private heldLength = 0;

  /** `width`, where it is known, is the number of fields that a joined record must have. */
  constructor(
    private readonly dialect: CsvDialect,
    private readonly width?: number,
    private readonly mayJoin = true,
  ) {
    this.isOpen = new RegExp(openQuotePattern(dialect));
  }

  push(lines: readonly RawRecord[]): RawRecord[] {
    const records: RawRecord[] = [];
    for (const line of lines) this.take(line, records);
    return records;
  }

  end(): RawRecord[] {
    const records = this.held.map((line) => this.alone(line));
    this.held = [];
    this.heldLength = 0;
    return records;
  }

  private take(line: RawRecord, records: RawRecord[]): void {
    const [first] = this.held;
    if (!first && !(this.mayJoin && this.opens(line.raw))) {
      records.push(this.mayJoin ? line : this.alone(line));
      return;
    }
    if (!first || !line.raw.includes('"') || this.isOpen.test(`" ${line.raw}`)) {
      this.held.push(line);
      this.heldLength += line.raw.length + 1;
      if (this.heldLength > MAX_QUOTED_FIELD_CHARS) for (const record of this.end()) records.push(record);
      return;
    }
    const raw = [...this.held, line].map((each) => each.raw).join('\n');
    const separately = this.end();
    if (isWellQuoted(raw, this.dialect, this.width)) {
      records.push({ raw, line: first.line });
      return;
    }
    for (const record of separately) records.push(record);
    this.take(line, records);
  }

  private opens(raw: string): boolean {
    return raw.includes('"') && this.isOpen.test(raw);
  }

  private alone(line: RawRecord): RawRecord {
    return this.opens(line.raw) ? { ...line, flaw: UNREADABLE_BECAUSE.openQuote } : line;
  }
}

export function csvSplitter(uri: string, joiner: QuoteJoiner, firstLine: number): Splitter {
  const lines = new LineSplitter(uri);
  const joined = (found: RawRecord[]): RawRecord[] => joiner.push(found.filter(({ line }) => line >= firstLine));
  return { push: (piece) => joined(lines.push(piece)), end: () => [...joined(lines.end()), ...joiner.end()] };
}

/** Cuts the items out of a JSON array, or out of a row of objects that span lines. It follows only brackets and quotes. */
export class JsonSplitter implements Splitter {
  private depth = 0;
  private inString = false;
  private escaped = false;
  private isArray: boolean | undefined;
  private isClosed = false;
  private item = '';
  private line = 1;
  private itemLine = 1;

  constructor(private readonly uri: string) {}

  push(piece: string): RawRecord[] {
    const records: RawRecord[] = [];
    let start = 0;
    const cut = (end: number, next: number): void => {
      const text = this.item + piece.slice(start, end);
      const blankLines = text.slice(0, text.length - text.trimStart().length).split('\n').length - 1;
      if (text.trim() !== '') records.push({ raw: text.trim(), line: this.itemLine + blankLines });
      this.item = '';
      this.itemLine = this.line;
      start = next;
    };
    for (let at = 0; at < piece.length; at++) {
      const character = piece[at] as string;
      if (character === '\n') this.line++;
      if (this.inString) {
        if (character === '\n') throw this.broken('a text is not closed on its line', -1);
        this.inString = this.escaped || character !== '"';
        this.escaped = !this.escaped && character === '\\';
        continue;
      }
      if (character <= ' ') continue;
      if (this.isClosed) {
        throw this.broken('there is more after the end of the array');
      }
      if (this.isArray === undefined && character === '[') {
        this.isArray = true;
        cut(at, at + 1);
      } else {
        this.isArray ??= false;
        this.inString = character === '"';
        if (character === '{' || character === '[') this.depth++;
        if (character === '}' || character === ']') this.depth--;
        this.isClosed = this.depth < 0 && this.isArray && character === ']';
        if (this.depth < 0 && !this.isClosed) throw this.broken(`a ${character} closes nothing`);
        if (this.isClosed || (this.depth === 0 && character === ',')) cut(at, at + 1);
        else if (this.depth === 0 && character === '}') cut(at + 1, at + 1);
      }
    }
    this.item += piece.slice(start);
    if (this.item.length > MAX_RECORD_CHARS) throw tooLong(this.uri, this.itemLine);
    return records;
  }

  /** Past a bracket that is never closed, there is no telling where records begin, or whether all of them are there. */
  end(): RawRecord[] {
    if (this.isArray ? !this.isClosed : this.item.trim() !== '') {
      throw this.broken('the file ends before its brackets are closed');
    }
    return [];
  }

  private broken(fault: string, lines = 0): Error {
    return badInput(`${this.uri}:${this.line + lines}`, `this is not valid JSON: ${fault}`, 'Write the file again');
  }
}

/** The first records, as far as `most` characters go. */
export async function firstRecords(
  pieces: AsyncIterable<string>,
  splitter: Splitter,
  most: number,
): Promise<{ records: RawRecord[]; whole: boolean }> {
  const records: RawRecord[] = [];
  let length = 0;
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; at += STEP) {
      if (length >= most && records.length > 1) return { records, whole: false };
      for (const record of splitter.push(piece.slice(at, at + STEP))) records.push(record);
      length += Math.min(STEP, piece.length - at);
    }
  }
  return { records: [...records, ...splitter.end()], whole: true };
}
