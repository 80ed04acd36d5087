import { parse } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import type { SourceFile } from '../document/document.js';
import { decode } from '../document/encoding.js';
import { readWorkbook, type Sheet } from '../document/workbook.js';
import { isZip, PackageError } from '../document/zip.js';

/** The cells of a table's file. */
export interface Grid {
  file: string;
  sheets: Sheet[];
  /** Of a CSV file. */
  separator?: string | undefined;
  isWindows1252?: boolean;
}

const SEPARATOR = /([,;\t|])\s*"?\s*(?:then|compute)\s|^\s*"?(?:then|compute)\s[^,;\t|\n]*([,;\t|])/im;

/** Throws a PackageError. */
export function gridOf({ name, bytes }: SourceFile): Grid {
  if (isZip(bytes)) {
    return { file: name, sheets: readWorkbook(bytes).map(({ name, isHidden, rows }) => ({ name, isHidden, rows })) };
  }
  const decoded = decode(bytes);
  const text = 'text' in decoded ? decoded.text : iconv.decode(Buffer.from(bytes), 'windows-1252');
  const [, before, after] = SEPARATOR.exec(text) ?? [];
  const separator = before ?? after ?? ',';
  let rows: string[][];
  try {
    rows = parse(text, {
      delimiter: separator,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      relax_quotes: true,
      ltrim: separator !== '\t',
    });
  } catch (error) {
    throw new PackageError(`a quote is never closed by line ${(error as { lines?: number }).lines}`, 'Close it');
  }
  const sheet = { name: name.replace(/^.*\/|\.\w+$/g, ''), isHidden: false, rows };
  return { file: name, sheets: [sheet], separator, isWindows1252: !('text' in decoded) };
}
