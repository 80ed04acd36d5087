import { type Finding, MAX_FINDINGS, type Path, type Problem, type Span } from '../problems.js';
import { decode } from './encoding.js';
import { isJson } from './is-json.js';
import { parseJson } from './json.js';
import { type DocumentNode, EMPTY_NODE, type Parsed, type SyntaxFault } from './node.js';
import { parseYaml } from './yaml.js';

export interface SourceFile {
  /** Shown in problems. Its extension decides between JSON and YAML; without one, the content does. */
  name: string;
  bytes: Uint8Array;
}

const EXCERPT_MARGIN = 60;

/** A JSON or YAML file as plain data, able to say where in the file any value stands. */
export class Document {
  readonly name: string;
  readonly value: unknown;
  /** False when the file could not be parsed; `problems` then says why, and `value` is null. */
  readonly readable: boolean = false;
  readonly problems: Problem[] = [];
  private readonly text: string = '';
  private readonly root: DocumentNode = EMPTY_NODE;
  private lineStarts?: number[];

  constructor(file: SourceFile) {
    this.name = file.name;
    this.value = null;
    const decoded = decode(file.bytes);
    if ('badLine' in decoded) {
      const finding = { code: 'encoding', message: 'This file is not UTF-8 text', suggestion: 'save it as UTF-8' };
      this.problems.push({ severity: 'error', rule: null, file: file.name, line: decoded.badLine, ...finding });
      return;
    }
    this.text = decoded.text.replace(/\r(?!\n)/g, '\n');
    const parsed = parse(file.name, this.text);
    if ('faults' in parsed) {
      for (const { message, suggestion, ...span } of pastingFaults(this.text) ?? parsed.faults) {
        this.problems.push(this.problemAt(span, { code: 'syntax', path: [], message, suggestion }));
      }
      return;
    }
    this.readable = true;
    this.root = parsed.root;
    this.value = this.plain(parsed.root);
  }

  /** A scalar as it was written, so that the number 0.10 keeps its zero and a long one all its digits. */
  textAt(path: Path): string {
    const { node } = this.find(path);
    return node.kind === 'scalar' && typeof node.value === 'string'
      ? node.value
      : this.text.slice(node.start, node.end);
  }

  locate(finding: Finding): Problem {
    const { node, keySpan } = this.find(finding.path);
    if (finding.atKey && keySpan) return this.problemAt(keySpan, finding);
    if (!finding.span || node.kind !== 'scalar') return this.problemAt(node, finding);
    const expression = this.textAt(finding.path);
    const excerpt = excerptOf(expression, finding.span);
    // Escapes and folded lines make the file's text differ from the value; the position is then the value's start.
    const offset = this.text.slice(node.start, node.end).indexOf(expression);
    const start = node.start + (offset < 0 ? 0 : offset + finding.span.start);
    return { ...this.problemAt({ start, end: start }, finding), excerpt };
  }

  private problemAt(span: Span, { severity = 'error', code, message, rule, suggestion }: Finding): Problem {
    this.lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)];
    const line = this.lineStarts.findLastIndex((start) => start <= span.start);
    const column = span.start - (this.lineStarts[line] ?? 0) + 1;
    const place = { file: this.name, line: line + 1, column, excerpt: excerptOf(this.text, span) };
    return { severity, code, message, rule: rule ?? null, ...place, ...(suggestion && { suggestion }) };
  }

  /** The value at a path, or the nearest one above it that exists. */
  private find(path: Path): { node: DocumentNode; keySpan?: Span } {
    let found: { node: DocumentNode; keySpan?: Span } = { node: this.root };
    for (const step of path) {
      const { node } = found;
      const item = node.kind === 'list' ? node.items[Number(step)] : undefined;
      const entry = node.kind === 'object' ? node.entries.findLast(({ key }) => key === step) : undefined;
      if (item) found = { node: item };
      else if (entry) found = { node: entry.value, keySpan: entry.keySpan };
      else break;
    }
    return found;
  }

  private plain(node: DocumentNode): unknown {
    if (node.kind === 'scalar') return node.value;
    if (node.kind === 'list') return node.items.map((item) => this.plain(item));
    const seen = new Set<string>();
    for (const { key, keySpan } of node.entries) {
      if (seen.has(key) && this.problems.length < MAX_FINDINGS) {
        const message = `The key "${key}" appears twice in one object`;
        const suggestion = 'keep one of them';
        this.problems.push(this.problemAt(keySpan, { code: 'duplicate-key', path: [], message, suggestion }));
      }
      seen.add(key);
    }
    return Object.fromEntries(node.entries.map(({ key, value }) => [key, this.plain(value)]));
  }
}

/** What comes along when text is copied from a chat or a web page. A parser would blame something further on. */
function pastingFaults(text: string): SyntaxFault[] | undefined {
  const fence = /^\s*(?=```)/.exec(text)?.[0].length;
  if (fence !== undefined) {
    const message = 'This file begins with the fence of a Markdown code block';
    return [{ start: fence, end: fence + 3, message, suggestion: 'remove the lines with ```' }];
  }
  const beforeSpace = /^ *(?:-|(?:- )?"?[\w-]+"?:)?(?=\u00a0)/m.exec(text);
  if (!beforeSpace) return undefined;
  const start = beforeSpace.index + beforeSpace[0].length;
  return [{ start, end: start + 1, message: 'This is a no-break space', suggestion: 'type a plain space instead' }];
}

function parse(name: string, text: string): Parsed {
  if (text.trim() === '') {
    return { faults: [{ start: 0, end: 1, message: 'This file is empty', suggestion: 'check that it was saved' }] };
  }
  try {
    return isJson(name, text) ? parseJson(text) : parseYaml(text);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { faults: [{ start: 0, end: 1, message: 'This file is nested too deeply to read' }] };
  }
}

function excerptOf(text: string, span: Span): { text: string } & Span {
  // The search is kept within the margin, since a whole file may be on one line.
  const earliest = Math.max(0, span.start - EXCERPT_MARGIN);
  const from = earliest + text.slice(earliest, span.start).lastIndexOf('\n') + 1;
  const [line = ''] = text.slice(from, span.start + 2 * EXCERPT_MARGIN).split(/\r?\n/);
  const indent = Math.min(line.length - line.trimStart().length, span.start - from);
  const start = span.start - from - indent;
  const end = Math.max(start + 1, Math.min(span.end - from, line.length) - indent);
  return { text: line.slice(indent), start, end };
}
