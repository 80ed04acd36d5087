import { relative } from 'node:path';
import { isS3 } from '../../store/locations.js';

/** Users' text with control characters spelled out, so that it cannot steer the terminal. Line breaks stay. */
export function printable(text: string): string {
  return text.replace(/(?!\n)[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === '\t' ? ' ' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function number(value: number): string {
  return value.toLocaleString('en-US');
}

const MAX_CELL_CHARS = 48;

/** A value of a row, short enough for a table. */
export function cell(value: unknown): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value ?? null);
  return text.length > MAX_CELL_CHARS ? `${text.slice(0, MAX_CELL_CHARS - 1)}…` : text;
}

/** Aligned columns. Those at the positions in `right` are aligned to the right. */
export function table(rows: readonly (readonly string[])[], right: readonly number[] = []): string {
  const cells = rows.map((row) => row.map((cell) => printable(cell).replaceAll('\n', ' ')));
  const widths = (cells[0] ?? []).map((_, at) =>
    cells.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0),
  );
  const line = (row: string[]): string =>
    row
      .map((cell, at) => (right.includes(at) ? cell.padStart(widths[at] ?? 0) : cell.padEnd(widths[at] ?? 0)))
      .join('  ');
  return cells.map((row) => `  ${line(row)}`.trimEnd()).join('\n');
}

/** Relative to the working directory when it lies below it. */
export function shortPath(path: string): string {
  if (isS3(path)) return path;
  const short = relative(process.cwd(), path);
  return short.startsWith('..') ? path : short || '.';
}

/** As one word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** How the user would call this program again. */
export function programName(): string {
  return process.env.npm_command === undefined ? 'rulewright' : 'npx rulewright';
}

export function paragraphs(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

/** The start of a text, with … if there is more. */
export function cutShort(text: string, maxChars: number): string {
  return text.length > maxChars ? `${text.slice(0, maxChars)}…` : text;
}
