import type { InputColumn } from './input-column.js';
import type { TextColumn } from './spellings.js';
import type { Field } from './sql/types.js';
import type { StoredField } from './stored-types.js';

export interface CsvDialect {
  separator: string;
  /** What comes before a quote within quotes. */
  escapeMark: '"' | '\\';
  /** Spaces around a value are not part of it. */
  trim: boolean;
}

/** Files that are read alike. */
export interface InputPart {
  files: string[];
  /**
   * `lines`: Spark reads the files, a record on each line. `rewritten`: it cannot, and reads a copy that the worker
   * makes, with each record's text as JSON. `native`: Parquet or ORC.
   */
  reading: 'lines' | 'rewritten' | 'native';
  /** A line that is not UTF-8 is Windows-1252. Otherwise it is unreadable. */
  allows1252?: boolean;
  /** The lines that are no records, such as headers, in hexadecimal, and how many times they stand in the files. */
  skipped?: { lines: string[]; count: number };
  /** `positions` has the field of each of the files' own columns. The other fields have no name, and must be empty. */
  csv?: CsvDialect & { width: number; positions: number[] };
  /** A pattern for the labels of rows that may be totals, where the sample has not shown all rows. */
  totalsLabel?: string | undefined;
  /** For Parquet or ORC that Spark cannot take as it is: the columns as these files have them. */
  stored?: StoredField[] | undefined;
  /** Parquet in the encoding BYTE_STREAM_SPLIT, which only Spark's slower reader knows. */
  hasSplitBytes?: boolean;
  /** The values of the partition columns, where Spark cannot get them from the folders' names. */
  values?: (string | null)[];
}

/** Columns whose values come from JSON. With `isOpen` they were found in a sample, so the rest may hold other keys. */
export interface JsonColumns {
  columns: TextColumn[];
  isOpen: boolean;
}

export interface Partition extends TextColumn {
  /** Values as Spark would get them from folders' names, each with the right one. */
  garbled?: [read: string, meant: string][] | undefined;
}

/** What the compiler needs to know of an input. */
export interface InputShape {
  /** What `name=value` folders are counted from. */
  location: string;
  format: 'csv' | 'json' | 'parquet' | 'orc';
  parts: InputPart[];
  /** The files' own columns. */
  own: TextColumn[];
  isOpen: boolean;
  /** The columns that come from folders, or from the catalog. */
  partitions: Partition[];
  /** Texts that mean null. */
  nulls: string[];
  /** A column of JSON text whose keys are columns too. */
  embedded?: (JsonColumns & { column: string }) | undefined;
  /** The columns that have another name in the files. */
  renamed: { from: string; to: string }[];
  /** All of them, as rules see them. */
  columns: InputColumn[];
}

export const UNREADABLE_BECAUSE = {
  encoding: 'The record is not in the encoding of its file',
  openQuote: 'A quoted value is never closed',
  otherEscape: 'A quote is escaped in another way than the rest of the file has it (see --escape)',
  totals: 'The record looks like totals (see --totals)',
} as const;

export function patternFor(separator: string): string {
  return `\\u${separator.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** The parts of a field, in the syntax that JavaScript and Java share. */
function fieldPatterns({ separator, escapeMark, trim }: CsvDialect): Record<'mark' | 'opened' | 'bare', string> {
  const mark = patternFor(separator);
  const opening = trim ? ' *"' : '"';
  const inside = escapeMark === '"' ? '[^"]*(?:""[^"]*)*' : '[^"\\\\]*(?:\\\\[\\s\\S][^"\\\\]*)*';
  return { mark, opened: opening + inside, bare: `(?!${opening})[^${mark}]*` };
}

/** Matches a text that ends within a quoted value. */
export function openQuotePattern(dialect: CsvDialect): string {
  const { mark, opened, bare } = fieldPatterns(dialect);
  return `^(?:(?:${opened}"(?!")[^${mark}]*|${bare})${mark})*${opened}$`;
}

/** A record that has `sign`, and does not match `wellQuoted`, escapes its quotes in the other way. */
export function otherEscapeOf(dialect: CsvDialect): { sign: string; wellQuoted: string } {
  const { mark, opened, bare } = fieldPatterns(dialect);
  const field = `(?:${opened}" *|${bare})`;
  return { sign: dialect.escapeMark === '"' ? '\\"' : '""', wellQuoted: `^${field}(?:${mark}${field})*$` };
}

/** JSON Lines can hold any type, so it also stands for an input of which only the columns are known. */
export function jsonLinesShape(columns: Field[], file?: string): InputShape {
  const parts: InputPart[] = [{ files: file === undefined ? [] : [file], reading: 'lines' }];
  return {
    location: file ?? '',
    format: 'json',
    parts,
    own: columns,
    isOpen: false,
    partitions: [],
    nulls: [],
    renamed: [],
    columns,
  };
}
