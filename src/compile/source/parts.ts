import { type InputPart, type InputShape, openQuotePattern, UNREADABLE_BECAUSE } from '../../rules/input-shape.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import { findField } from '../../rules/sql/types.js';
import type { Layer, Part } from '../plan.js';
import { type Arm, anyOf, caseOf } from '../sql.js';
import { javaPattern } from './values.js';

/** What each part of a text input gives: a record's text and file, what is wrong with it, and whether it is no record. */
export const [LINE, FILE, FLAW, SKIPPED] = ['_rw_line', '_rw_file', '_rw_flaw', '_rw_skipped'];

export const textColumn = (position: number): string => `_rw_text${position}`;
export const folderColumn = (position: number): string => `_rw_folder${position}`;

const [RAW, FIELDS, NO_TEXT] = ['_rw_raw', '_rw_fields', 'cast(NULL AS string)'];

/** Where Windows-1252 differs from ISO-8859-1, which is all that every Spark can decode. */
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';
const CONTROLS = String.fromCharCode(...Array.from({ length: 32 }, (_, at) => 0x80 + at));

export function partOf(input: InputShape, part: InputPart): Part {
  const { files, reading, values } = part;
  const folders = input.partitions.map(({ name }, at): [string, string] => {
    const given = values?.[at];
    return [
      folderColumn(at),
      reading === 'rewritten'
        ? `folders[${at}]`
        : !values
          ? quoteName(name)
          : typeof given === 'string'
            ? quoteText(given)
            : NO_TEXT,
    ];
  });
  const hasMetadata = files.length > 0 && (reading === 'lines' || !findField(input.own, '_metadata'));
  const file = hasMetadata ? '_metadata.file_path' : NO_TEXT;
  // The first option also stops Spark from making columns of the folders' names.
  const options: Part['options'] =
    values || reading === 'rewritten' || folders.length === 0
      ? { recursiveFileLookup: 'true' }
      : { basePath: input.location };
  if (reading === 'native')
    return {
      format: input.format === 'orc' ? 'orc' : 'parquet',
      files,
      schema: null,
      options,
      where: null,
      layers: [[[FILE, file], ...folders]],
    };

  const isDirect = reading === 'lines';
  const first = isDirect
    ? directly(part, file)
    : ([
        [LINE, 'text'],
        [FILE, 'file'],
        [FLAW, 'flaw'],
        [SKIPPED, 'false'],
      ] satisfies Layer);
  const fields = part.csv ? csvLayers(part.csv, input.nulls, isDirect) : [];
  const blanks =
    part.csv && part.csv.width > 1 ? `\\s"\\u${part.csv.separator.charCodeAt(0).toString(16).padStart(4, '0')}` : '\\s';
  return {
    format: isDirect ? 'text' : 'json',
    files,
    schema: isDirect
      ? [RAW, ...input.partitions.map(({ name }) => quoteName(name))].map((name) => `${name} string`).join(', ')
      : 'text string, file string, flaw string, folders array<string>',
    options: isDirect ? options : { ...options, mode: 'FAILFAST' },
    where: isDirect ? `${RAW} RLIKE ${quoteText(`[^${blanks}]`)}` : null,
    layers: [[...first, ...folders], ...fields],
    select: [
      LINE,
      FILE,
      FLAW,
      SKIPPED,
      ...folders.map(([name]) => name),
      ...(part.csv?.positions.map((_, at) => textColumn(at)) ?? []),
    ],
  };
}

function directly({ allows1252, skipped }: InputPart, file: string): Layer {
  // Java reads each byte that is not UTF-8 as U+FFFD, where `contains` looks at the bytes themselves.
  const isNotUtf8 = `(${RAW} RLIKE '\uFFFD' AND NOT contains(${RAW}, '\uFFFD'))`;
  const recoded = `translate(decode(cast(${RAW} AS binary), 'ISO-8859-1'), ${quoteText(CONTROLS)}, ${quoteText(WINDOWS_1252)})`;
  const lines = skipped?.lines.map((hex) => `X'${hex}'`) ?? [];
  return [
    [LINE, `if(${isNotUtf8}, ${recoded}, ${RAW})`],
    [FILE, file],
    [FLAW, allows1252 ? NO_TEXT : `if(${isNotUtf8}, ${quoteText(UNREADABLE_BECAUSE.encoding)}, NULL)`],
    [SKIPPED, lines.length > 0 ? `cast(${RAW} AS binary) IN (${lines.join(', ')})` : 'false'],
  ];
}

/** Lines are read as text and split here, so that a record that cannot be read is kept exactly as it was written. */
function csvLayers(csv: NonNullable<InputPart['csv']>, nulls: readonly string[], isDirect: boolean): Layer[] {
  const { separator, escapeMark, trim, width, positions } = csv;
  const all = Array.from({ length: width }, (_, at) => at);
  const schema = quoteText([...all.map((at) => `f${at} string`), 'broken string'].join(', '));
  const options = {
    sep: separator,
    escape: escapeMark,
    ignoreLeadingWhiteSpace: trim,
    ignoreTrailingWhiteSpace: trim,
    columnNameOfCorruptRecord: 'broken',
  };
  const optionsSql = Object.entries(options).flatMap((pair) => pair.map((part) => quoteText(String(part))));
  const named = new Set(positions);
  const hasOddQuotes =
    escapeMark === '"' ? `(octet_length(${LINE}) - octet_length(replace(${LINE}, '"', ''))) % 2 = 1` : 'true';
  const flaws: Arm[] = [
    [`isnotnull(${FLAW})`, FLAW],
    [
      isDirect
        ? `(contains(${LINE}, '"') AND ${hasOddQuotes} AND ${LINE} RLIKE ${javaPattern(openQuotePattern(csv))})`
        : 'false',
      quoteText(UNREADABLE_BECAUSE.openQuote),
    ],
    [`isnotnull(${FIELDS}.broken)`, quoteText(`The record does not have the header's ${width} fields`)],
    [
      anyOf(all.filter((at) => !named.has(at)).map((at) => `trim(${FIELDS}.f${at}) != ''`)),
      "'The record has a value in a column with no name'",
    ],
  ];
  const value = (at: number): string =>
    nulls.length > 0
      ? `if(trim(${FIELDS}.f${at}) IN (${nulls.map(quoteText).join(', ')}), NULL, ${FIELDS}.f${at})`
      : `${FIELDS}.f${at}`;
  return [
    [[FIELDS, `from_csv(${LINE}, ${schema}, map(${optionsSql.join(', ')}))`]],
    [...positions.map((field, at): [string, string] => [textColumn(at), value(field)]), [FLAW, caseOf(flaws, NO_TEXT)]],
  ];
}
