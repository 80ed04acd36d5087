import type { CsvDialect } from '../rules/input-shape.js';
import { counted } from '../rules/problems.js';
import type { ReadOptions } from '../rules/read-options.js';
import { badInput } from './bad-input.js';
import { fieldsOf, isEmptyRow, isWellQuoted } from './csv-fields.js';
import { isTypedValue } from './infer.js';
import type { Reading } from './layout.js';
import { QuoteJoiner, type RawRecord } from './records.js';
import type { TextFile } from './text.js';

const SEPARATORS = [',', ';', '\t', '|'];
const LINES_TO_JUDGE = 200;
const MAX_TITLE_ROWS = 30;

/** How one CSV file is laid out. */
export interface CsvLayout extends CsvDialect {
  width: number;
  /** Empty for a column with no name, and for all of a file with no header. */
  names: string[];
  /** The line of the header, or 0; and the first that may hold data. */
  headerLine: number;
  dataLine: number;
  /** Its first line is one such as `sep=;`. */
  hasSeparatorLine: boolean;
}

interface Row extends RawRecord {
  fields: string[];
}

function rowsOf(file: TextFile, lines: readonly RawRecord[], dialect: CsvDialect): Row[] {
  const joiner = new QuoteJoiner(dialect);
  return [...joiner.push(lines), ...joiner.end()]
    .filter(({ raw }) => !isEmptyRow(raw, dialect.separator, 2))
    .map((record) => {
      const fields = record.flaw ? undefined : fieldsOf(file.decode(record.raw).text, dialect);
      return { ...record, fields: fields ?? [] };
    });
}

function commonestWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const widths = [...counts].map(([width, count]) => ({ width, count }));
  widths.sort((a, b) => b.count - a.count || b.width - a.width);
  return widths[0]?.width ?? 0;
}

/** The first lines of a file as one dialect reads them. */
interface Trial {
  dialect: CsvDialect;
  rows: Row[];
  header: Row | undefined;
  width: number;
  /** How many rows are as wide as the header, itself included. */
  agreeing: number;
  /** The dialect with the highest is taken. */
  score: number;
}

function tryDialect(file: TextFile, lines: readonly RawRecord[], dialect: CsvDialect, options: ReadOptions): Trial {
  const rows = rowsOf(file, lines, dialect);
  const header = options.headerLine === undefined ? headerAmong(rows) : rows[0];
  const width = header?.fields.length ?? 0;
  const alike = rows.filter(({ fields }) => fields.length === width);
  const agreeing = alike.length;
  // A separator that stands only within quoted values leaves stray quotes in the fields.
  const misquoted = alike.filter(({ raw }) => !isWellQuoted(raw, dialect)).length;
  const beginsWithHeader = header === rows[0];
  // Values with commas can split evenly too, but then the header does not, or its parts are no names.
  const isLikely = width > 1 && (beginsWithHeader || agreeing > 1);
  const score = isLikely ? agreeing - misquoted * 0.9 + (beginsWithHeader ? 0.5 : 0) : 0;
  return { dialect, rows, header, width, agreeing, score };
}

/** Undefined for a file with no rows. */
export function csvLayoutOf(
  file: TextFile,
  sample: readonly RawRecord[],
  { options, sampleAdditions }: Reading,
): CsvLayout | undefined {
  const late = sampleAdditions.records
    .filter(({ text }) => text.includes('\\"'))
    .map(({ text }) => ({ raw: text, line: 0 }));
  const announced = /^"?sep=(.)"?$/i.exec(sample[0]?.raw ?? '')?.[1];
  const from = Math.max(announced ? 2 : 1, (options.headerLine === 0 ? options.dataLine : options.headerLine) ?? 1);
  const lines = sample.slice(from - 1, from - 1 + LINES_TO_JUDGE);
  const given = options.separator === 'tab' ? '\t' : (options.separator ?? announced);

  const tried = (given ? [given] : SEPARATORS).map((separator) =>
    tryDialect(file, lines, quotingOf(sample, late, separator, options), options),
  );
  const best = tried.sort((a, b) => b.score - a.score || b.width - a.width)[0];
  if (!best?.header) {
    if (options.headerLine && sample.length > 0) {
      throw badInput(file.uri, `there is no header at line ${options.headerLine}`, 'Check --header-line');
    }
    return undefined;
  }

  const { dialect, rows, header, width, agreeing } = best;
  const below = rows.length - rows.indexOf(header) - 1;
  if (width === 0) {
    throw badInput(
      `${file.uri}:${header.line}`,
      'a quote in the header is never closed',
      'Close it, or give --header-line',
    );
  }
  if (below > 1 && agreeing - 1 < (width === 1 ? below / 2 : 1)) {
    throw badInput(
      `${file.uri}:${header.line}`,
      `the records do not have the ${counted(width, 'field')} of this header`,
      'Give --separator or --header-line',
    );
  }
  const hasHeader = options.headerLine !== 0;
  const afterHeader = hasHeader ? header.line + header.raw.split('\n').length : 1;
  return {
    ...dialect,
    width,
    names: header.fields.map((name) => (hasHeader ? name.replace(/\s*\n\s*/g, ' ').trim() : '')),
    headerLine: hasHeader ? header.line : 0,
    dataLine: Math.max(afterHeader, options.dataLine ?? 0, from),
    hasSeparatorLine: announced !== undefined,
  };
}

/** `late` are records from beyond the sample. */
function quotingOf(
  sample: readonly RawRecord[],
  late: readonly RawRecord[],
  separator: string,
  options: ReadOptions,
): CsvDialect {
  const split = sample
    .slice(0, LINES_TO_JUDGE)
    .map(({ raw }) => raw)
    .filter((raw) => raw.includes(separator));
  const isPadded = (raw: string): boolean =>
    raw
      .replace(/("[^"]*")+/g, '""')
      .split(separator)
      .slice(1)
      .every((field) => field === '' || field === '""' || field.startsWith(' '));
  const trim =
    options.trim ?? (split.length > 0 && split.every(isPadded) && split.some((raw) => raw.includes(`${separator} `)));
  const misquoted = (escapeMark: CsvDialect['escapeMark']): number => {
    const dialect = { separator, escapeMark, trim };
    const joiner = new QuoteJoiner(dialect);
    return [...joiner.push(sample), ...joiner.end(), ...late].filter(({ raw }) => !isWellQuoted(raw, dialect)).length;
  };
  const usesBackslash = options.escape
    ? options.escape === 'backslash'
    : [...sample, ...late].some(({ raw }) => raw.includes('\\"')) && misquoted('\\') < misquoted('"');
  return { separator, escapeMark: usesBackslash ? '\\' : '"', trim };
}

/** The first row, unless it and those after it are titles: narrower than the table or mostly empty, above a row of names. */
function headerAmong(rows: readonly Row[]): Row | undefined {
  const width = commonestWidth(rows);
  const filled = ({ fields }: Row): string[] => fields.filter((field) => field.trim() !== '');
  const isTitle = (row: Row): boolean =>
    row.fields.length === width
      ? filled(row).length <= (width > 2 ? width / 2 : 1)
      : row.fields.length < width || filled(row).length < width;
  const candidate = rows.slice(0, MAX_TITLE_ROWS + 1).find((row) => !isTitle(row));
  const isNames =
    candidate?.fields.length === width &&
    !filled(candidate).some(isTypedValue) &&
    new Set(filled(candidate)).size === filled(candidate).length;
  // A header that is merely short of a name is not a title.
  const first = rows[0];
  const isNearlyHeader = first && width > 3 && first.fields.length === width - 1 && filled(first).length === width - 1;
  return isNames && !isNearlyHeader && (width > 2 || first?.fields[0]?.trim() !== '') ? candidate : first;
}
