import {
  type CsvDialect,
  type InputPart,
  type InputShape,
  openQuotePattern,
  otherEscapeOf,
  type Partition,
  patternFor,
  UNREADABLE_BECAUSE,
} from '../../rules/input-shape.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import { findField } from '../../rules/sql/types.js';
import type { Engine, Layer, Part } from '../plan.js';
import { quotedFields, withoutByteOrderMark } from '../sail/lines.js';
import { type Arm, allOf, anyOf, caseOf } from '../sql.js';
import { columnFrom, lostDigits, rawSchema } from './stored.js';
import { javaPattern } from './values.js';

/** What each part of a text input gives: a record's text and file, what is wrong with it, and whether it is no record. */
export const LINE = '_rw_line';
export const FILE = '_rw_file';
export const FLAW = '_rw_flaw';
export const SKIPPED = '_rw_skipped';

export const textColumn = (position: number): string => `_rw_text${position}`;
export const folderColumn = (position: number): string => `_rw_folder${position}`;

export const RAW = '_rw_raw';
const PLAIN = '_rw_plain';
const PARSED = '_rw_csv';
const FIELDS = '_rw_fields';
const NO_TEXT = 'cast(NULL AS string)';

/** Where Windows-1252 differs from ISO-8859-1, which is all that every Spark can decode. */
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';
const CONTROLS = String.fromCharCode(...Array.from({ length: 32 }, (_, at) => 0x80 + at));

/** `splitting` are the layers that take records apart. They may wait until the lines have been counted. */
type SplitPart = Omit<Part, 'select'> & { splitting: Layer[]; shared?: string[] };

export function partOf(input: InputShape, part: InputPart, engine: Engine): SplitPart {
  const { files, reading, values } = part;
  const folders = input.partitions.map((_, at): [string, string] => [folderColumn(at), folderSql(input, part, at)]);
  const hasMetadata = files.length > 0 && (reading === 'lines' || !findField(input.own, '_metadata'));
  // Asking Spark for the file of each row takes longer than splitting a short line.
  const fileBySpark = hasMetadata ? '_metadata.file_path' : NO_TEXT;
  const file = files.length === 1 ? quoteText(`=${files[0]}`) : fileBySpark;
  // The first option also stops Spark from making columns of the folders' names.
  const options: Part['options'] =
    values || reading === 'rewritten' || folders.length === 0
      ? { recursiveFileLookup: 'true' }
      : { basePath: input.location };
  if (reading === 'native') return nativePart(input, part, options, [[FILE, file], ...folders]);

  const isDirect = reading === 'lines';
  const first = isDirect
    ? ([
        [FILE, file],
        [SKIPPED, isSkipped(part, engine)],
      ] satisfies Layer)
    : ([
        [LINE, 'text'],
        [FILE, 'file'],
        [FLAW, 'flaw'],
        [SKIPPED, 'false'],
      ] satisfies Layer);
  return {
    format: isDirect ? 'text' : 'json',
    files,
    schema: isDirect
      ? [RAW, ...input.partitions.map(({ name }) => quoteName(name))].map((name) => `${name} string`).join(', ')
      : 'text string, file string, flaw string, folders array<string>',
    options: isDirect ? options : { ...options, mode: 'FAILFAST' },
    where: isDirect ? isFilled(part) : null,
    layers: [[...first, ...folders]],
    splitting: [
      ...(isDirect ? decoding(part, engine) : []),
      ...(part.csv ? csvLayers(part.csv, part.totalsLabel, input.nulls, isDirect, engine) : []),
    ],
    shared: [
      LINE,
      FILE,
      FLAW,
      SKIPPED,
      ...folders.map(([name]) => name),
      ...(part.csv?.positions.map((_, at) => textColumn(at)) ?? []),
    ],
  };
}

function folderSql({ partitions }: InputShape, { reading, values }: InputPart, position: number): string {
  if (reading === 'rewritten') return `folders[${position}]`;
  if (values) return typeof values[position] === 'string' ? quoteText(values[position]) : NO_TEXT;
  const { name, garbled = [] } = partitions[position] as Partition;
  if (garbled.length === 0) return quoteName(name);
  return `coalesce(map(${garbled.flat().map(quoteText).join(', ')})[${quoteName(name)}], ${quoteName(name)})`;
}

function nativePart(
  { format, own }: InputShape,
  { files, stored }: InputPart,
  options: Part['options'],
  first: Layer,
): SplitPart {
  const part = {
    format: format === 'orc' ? 'orc' : 'parquet',
    files,
    options,
    where: null,
    splitting: [],
  } satisfies Partial<SplitPart>;
  if (!stored) return { ...part, schema: null, layers: [first] };
  const columns = own.map((column, at): [string, string] => [
    column.isReadAsText ? textColumn(at) : column.name,
    columnFrom(stored, column),
  ]);
  const flaw = caseOf(
    own.flatMap((column) => lostDigits(stored, column)),
    NO_TEXT,
  );
  const layer: Layer = [...first, [FLAW, flaw], ...columns];
  return { ...part, schema: rawSchema(stored), layers: [layer], shared: layer.map(([name]) => quoteName(name)) };
}

/** Most lines begin with a letter or a digit, and need no pattern. */
function isFilled({ csv }: InputPart): string {
  const separator = csv && csv.width > 1 ? csv.separator : undefined;
  const blanks = separator ? `"${patternFor(separator)}` : '';
  const beginsWell = allOf([
    `${RAW} >= '0'`,
    ...(separator ? [`NOT startswith(${RAW}, ${quoteText(separator)})`] : []),
  ]);
  return `${beginsWell} OR ${RAW} RLIKE ${quoteText(`[^ \\t-\\r${blanks}]`)}`;
}

function isSkipped({ skipped }: InputPart, engine: Engine): string {
  const lines = skipped?.lines.flatMap((hex) => (engine === 'sail' ? [hex, `efbbbf${hex}`] : hex)) ?? [];
  return anyOf(lines.map((hex) => `${RAW} = cast(X'${hex}' AS string)`));
}

/**
 * `split` decodes its text, and so turns each byte that is not UTF-8 into U+FFFD. A line that it gives back whole therefore
 * has neither such a byte nor the mark. That is several times quicker than `contains` or a pattern.
 */
function isUtf8Without(mark: string): string {
  return `split(${RAW}, ${quoteText(mark)})[0] = ${RAW}`;
}

function decoding({ allows1252, csv, skipped }: InputPart, engine: Engine): Layer[] {
  // Sail fails on a byte that is not UTF-8. Only a first line can have the mark, and a header is skipped.
  if (engine === 'sail') {
    return [
      [
        [PLAIN, `NOT contains(${RAW}, '"')`],
        [LINE, skipped?.count ? RAW : withoutByteOrderMark(RAW)],
        [FLAW, NO_TEXT],
      ],
    ];
  }
  const isUtf8 = csv ? `(${PLAIN} OR ${isUtf8Without('\n')})` : PLAIN;
  const recoded = `translate(decode(cast(${RAW} AS binary), 'ISO-8859-1'), ${quoteText(CONTROLS)}, ${quoteText(WINDOWS_1252)})`;
  return [
    [[PLAIN, isUtf8Without(csv ? '"' : '\n')]],
    [
      [LINE, `if(${isUtf8}, ${RAW}, ${recoded})`],
      [FLAW, allows1252 ? NO_TEXT : `if(${isUtf8}, NULL, ${quoteText(UNREADABLE_BECAUSE.encoding)})`],
    ],
  ];
}

/** Lines are read as text and split here, so that a record that cannot be read is kept exactly as it was written. */
function csvLayers(
  csv: NonNullable<InputPart['csv']>,
  totalsLabel: string | undefined,
  nulls: readonly string[],
  isDirect: boolean,
  engine: Engine,
): Layer[] {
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

  const isSail = engine === 'sail';
  // A line with no quote in it needs no parser.
  const isPlain = isDirect && isSplittable(csv) ? PLAIN : 'false';
  const pattern = quoteText(/[.$|()[{^?*+\\]/.test(separator) ? `\\${separator}` : separator);
  const flaws = csvFlaws(csv, totalsLabel, isDirect, engine);

  const isNull = (text: string): string =>
    anyOf([`${text} = ''`, ...(nulls.length > 0 ? [`trim(${text}) IN (${nulls.map(quoteText).join(', ')})`] : [])]);
  const value = (at: number): string => `if(${isNull(field(at))}, NULL, ${field(at)})`;
  const parse = `if(${isPlain}, NULL, from_csv(${LINE}, ${schema}, map(${optionsSql.join(', ')})))`;
  const parsed = isSail ? quotedFields(LINE, csv) : `array(${all.map((at) => `${PARSED}.f${at}`).join(', ')})`;
  return [
    ...(isSail ? [] : [[[PARSED, parse]] satisfies Layer]),
    [[FIELDS, `if(${isPlain}, split(${LINE}, ${pattern}), ${parsed})`]],
    [
      ...positions.map((position, at): [string, string] => [textColumn(at), value(position)]),
      [FLAW, caseOf(flaws, NO_TEXT)],
    ],
  ];
}

/** Whether the fields of a line with no quote are just what stands between its separators, each of one byte. */
export function isSplittable({ separator, trim }: CsvDialect): boolean {
  return !trim && /^[ -~\t]$/.test(separator);
}

function field(position: number): string {
  return `get(${FIELDS}, ${position})`;
}

/** Why a record that has been split may be unreadable. The first that holds is reported. */
function csvFlaws(
  csv: NonNullable<InputPart['csv']>,
  totalsLabel: string | undefined,
  isDirect: boolean,
  engine: Engine,
): Arm[] {
  const { escapeMark, width, positions } = csv;
  const isSail = engine === 'sail';
  const hasOddQuotes =
    escapeMark === '"' ? `(octet_length(${LINE}) - octet_length(replace(${LINE}, '"', ''))) % 2 = 1` : 'true';
  const hasOpenQuote = `(NOT ${PLAIN} AND contains(${LINE}, '"') AND ${hasOddQuotes} AND ${LINE} RLIKE ${javaPattern(openQuotePattern(csv))})`;
  const { sign, wellQuoted } = otherEscapeOf(csv);
  const mayHaveQuotes = isDirect ? `NOT ${PLAIN}` : 'true';
  const hasOtherEscape = `(${mayHaveQuotes} AND contains(${LINE}, ${quoteText(sign)}) AND NOT ${LINE} RLIKE ${javaPattern(wellQuoted)})`;
  const hasOtherWidth = anyOf([...(isSail ? [] : [`isnotnull(${PARSED}.broken)`]), `size(${FIELDS}) != ${width}`]);
  const named = new Set(positions);
  const unnamed = [...Array(width).keys()].filter((at) => !named.has(at));
  const hasUnnamedValue = anyOf(unnamed.map((at) => `trim(${field(at)}) != ''`));

  const flaws: Arm[] = [[`isnotnull(${FLAW})`, FLAW]];
  if (totalsLabel) flaws.push([looksLikeTotals(field(0), field(1), totalsLabel), quoteText(UNREADABLE_BECAUSE.totals)]);
  flaws.push(
    [isDirect && !isSail ? hasOpenQuote : 'false', quoteText(UNREADABLE_BECAUSE.openQuote)],
    [isSail ? 'false' : hasOtherEscape, quoteText(UNREADABLE_BECAUSE.otherEscape)],
    [hasOtherWidth, quoteText(`The record does not have the header's ${width} fields`)],
    [hasUnnamedValue, "'The record has a value in a column with no name'"],
  );
  return flaws;
}

/** Such a label, and no other word. A short first field is the only one that meets a pattern. */
function looksLikeTotals(first: string, second: string, pattern: string): string {
  const label = `coalesce(nullif(${first}, ''), ${second})`;
  const letters = (text: string): string => `length(regexp_replace(${text}, ${quoteText('\\P{L}')}, ''))`;
  return allOf([
    `${label} >= 'A'`,
    `octet_length(${label}) <= 30`,
    `${label} RLIKE ${quoteText(`(?iu)${pattern}`)}`,
    `${letters(LINE)} = ${letters(label)}`,
  ]);
}
