import { type CsvDialect, patternFor } from '../../rules/input-shape.js';
import { quoteText } from '../../rules/sql/quote.js';
import { refusalSql } from './expressions.js';

/** Spark drops the byte-order mark of a file. */
export function withoutByteOrderMark(line: string): string {
  return `if(startswith(${line}, '\uFEFF'), substring(${line}, 2), ${line})`;
}

/** The fields of a line that has quotes, since Sail's `from_csv` raises an error where Spark's marks the record. */
export function quotedFields(line: string, { separator }: CsvDialect): string {
  const mark = patternFor(separator);
  const field = `("(?:[^"]|"")*"|[^"${mark}][^${mark}]*|)${mark}`;
  const closed = `concat(${line}, ${quoteText(separator)})`;
  const unquoted = `if(startswith(_rw_f, '"'), replace(substring(_rw_f, 2, length(_rw_f) - 2), '""', '"'), _rw_f)`;
  const checked = `if(${closed} RLIKE ${quoteText(`^(?:${field})*\\z`)}, ${closed}, ${refusalSql('a quote that does not end its field', line, 'string')})`;
  return `transform(regexp_extract_all(${checked}, ${quoteText(field)}, 1), _rw_f -> ${unquoted})`;
}
