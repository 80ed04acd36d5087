import type { InputShape } from '../../rules/input-shape.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import type { Engine, Layer, Source } from '../plan.js';
import { caseOf, structOf } from '../sql.js';
import { fromJson } from './json.js';
import { FILE, FLAW, folderColumn, LINE, partOf, SKIPPED, textColumn } from './parts.js';
import { type Reading, typedFrom, withoutNulls } from './values.js';

/** Why a record could not be read, or null; and its text in that case. */
export const UNREADABLE = '_rw_unreadable';
export const RECORD = '_rw_record';
export { FILE };

export function sourceOf(input: InputShape, engine: Engine = 'spark'): Source {
  const { format, own, partitions, embedded, renamed, nulls } = input;
  const isText = format === 'csv' || format === 'json';
  const storedAsText = own.flatMap((column, at) =>
    column.isReadAsText ? [{ ...column, raw: withoutNulls(textColumn(at), nulls) }] : [],
  );
  const readings: Reading[] = [];
  if (isText || input.parts.some(({ stored }) => stored))
    readings.push({ layers: [], faults: [[`isnotnull(${FLAW})`, FLAW]] });
  if (format === 'csv') readings.push(typedFrom(own.map((column, at) => ({ ...column, raw: textColumn(at) }))));
  else if (format === 'json')
    readings.push(fromJson(LINE, { columns: own, isOpen: input.isOpen }, '_rw_parsed', 'The record', nulls));
  else readings.push(typedFrom(storedAsText));
  readings.push(typedFrom(partitions.map((column, at) => ({ ...column, raw: withoutNulls(folderColumn(at), nulls) }))));
  if (embedded) readings.push(fromJson(quoteName(embedded.column), embedded, '_rw_embedded', embedded.column, nulls));
  const faults = readings.flatMap((reading) => reading.faults);
  // A value that cannot be read is null in its column, so its text is kept here.
  const texts =
    storedAsText.length > 0
      ? `to_json(${structOf(storedAsText.map(({ name, raw }) => [quoteText(name), raw]))})`
      : 'cast(NULL AS string)';
  const storedRecord = embedded ? quoteName(embedded.column) : texts;
  const record = isText ? LINE : storedRecord;
  const layers: Layer[] = [
    ...readings.flatMap((reading) => reading.layers),
    [[UNREADABLE, caseOf(faults, 'cast(NULL AS string)')]],
    [[RECORD, `if(isnull(${UNREADABLE}), NULL, ${record})`]],
    renamed.map(({ from, to }) => [to, quoteName(from)]),
  ];
  // Sail cannot tell which file a row is from.
  const alike = input.parts.flatMap((part) =>
    engine === 'sail' && part.files.length > 1 ? part.files.map((file) => ({ ...part, files: [file] })) : part,
  );
  const parts = alike.map((part) => partOf(input, part, engine));
  // Spark copies each row to count it, and a line is less to copy than its fields. Several parts must be split first.
  const [only] = parts.length === 1 ? parts : [];
  return {
    parts: parts.map(({ splitting, shared, ...part }) =>
      only ? part : { ...part, layers: [...part.layers, ...splitting], ...(shared && { select: shared }) },
    ),
    isRecord: isText ? `NOT ${SKIPPED}` : 'true',
    layers: [...(only?.splitting ?? []), ...layers].filter((layer) => layer.length > 0),
  };
}

/** The file of a record as the user would name it. Spark gives a URI with its own escapes. */
export function fileSql(): string {
  const decoded = `url_decode(replace(${FILE}, '+', '%2B'))`;
  return `if(startswith(${FILE}, '='), substring(${FILE}, 2), regexp_replace(${decoded}, '^file:/+', '/'))`;
}
