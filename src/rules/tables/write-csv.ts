import { stringify } from 'csv-stringify/sync';

type Rows = readonly (readonly string[])[];

/** With a byte-order mark, without which Excel takes it for another encoding. */
export function csvOf(rows: Rows, separator = ','): string {
  return stringify([...rows], { bom: true, delimiter: separator, quoted_match: /\r|^\s/ });
}

/** The cells that a spreadsheet would compute, on opening them as CSV. */
export function formulasIn(rows: Rows): { line: number; column: number; text: string }[] {
  return rows.flatMap((cells, line) =>
    cells.flatMap((text, column) => (/^\s*([=@]|[+-].*[(|])/.test(text) ? [{ line, column, text }] : [])),
  );
}
