type Rows = readonly string[][];

export interface Place {
  line: number;
  column: number;
}

const QUOTED_CELL = /"((?:[^"]|"")*)"(\t|\n|$)/y;
const PLAIN_CELL = /([^\t\n]*)(\t|\n|$)/y;

/** What a spreadsheet puts on the clipboard. It quotes a cell only if that holds a tab or a line break, so other quotes are the cell's own. */
export function cellsInClipboard(text: string): string[][] {
  const rows: string[][] = [[]];
  const whole = text.replace(/\r\n?/g, '\n').replace(/\n$/, '');
  for (let at = 0; ; ) {
    const { value, length, end } = cellAt(whole, at);
    rows.at(-1)?.push(value);
    if (end === '') return rows;
    if (end === '\n') rows.push([]);
    at += length;
  }
}

/** `end` is the tab or line break after the cell, which `length` counts too. */
function cellAt(text: string, at: number): { value: string; length: number; end: string } {
  QUOTED_CELL.lastIndex = at;
  const [quotedMatch = '', quoted = '', quotedEnd = ''] = QUOTED_CELL.exec(text) ?? [];
  if (/[\t\n]/.test(quoted)) return { value: quoted.replaceAll('""', '"'), length: quotedMatch.length, end: quotedEnd };
  PLAIN_CELL.lastIndex = at;
  const [match = '', value = '', end = ''] = PLAIN_CELL.exec(text) ?? [];
  return { value, length: match.length, end };
}

/** The sheet grows as far as the block reaches. Rows that it does not touch stay the same objects. */
export function withBlock(rows: Rows, { line, column }: Place, block: Rows): string[][] {
  return Array.from({ length: Math.max(rows.length, line + block.length) }, (_, at) => {
    const cells = rows[at] ?? [''];
    const given = block[at - line];
    if (!given) return cells;
    return Array.from(
      { length: Math.max(cells.length, column + given.length) },
      (_, place) => given[place - column] ?? cells[place] ?? '',
    );
  });
}

export function widthOf(rows: Rows): number {
  return rows.reduce((widest, { length }) => Math.max(widest, length), 0);
}

export const RESHAPES: Record<string, (rows: Rows, place: Place) => string[][]> = {
  'Insert row': (rows, { line }) => rows.toSpliced(line, 0, Array(widthOf(rows)).fill('')),
  'Delete row': (rows, { line }) => rows.toSpliced(line, 1),
  'Insert column': (rows, { column }) =>
    rows.map((cells) => (cells.length > column ? cells.toSpliced(column, 0, '') : cells)),
  'Delete column': (rows, { column }) => rows.map((cells) => cells.toSpliced(column, 1)),
};
