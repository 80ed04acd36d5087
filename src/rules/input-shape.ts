import type { TextColumn } from './spellings.js';
import type { Field } from './sql/types.js';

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
  /** For a catalog table: the values of the partition columns. */
  values?: (string | null)[];
}

/** Columns whose values come from JSON. With `isOpen` they were found in a sample, so the rest may hold other keys. */
export interface JsonColumns {
  columns: Field[];
  isOpen: boolean;
}

/** Why a column of numbers or dates was read as text, and the flag that would give it its type. */
export interface Mistyped {
  looksLike: 'whole numbers' | 'numbers' | 'dates';
  example: string;
  fix: string;
}

export interface InputColumn extends Field {
  mistyped?: Mistyped | undefined;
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
  partitions: TextColumn[];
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
} as const;

export function patternFor(separator: string): string {
  return `\\u${separator.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Matches a text that ends within a quoted value, in the syntax that JavaScript and Java share. */
export function openQuotePattern({ separator, escapeMark, trim }: CsvDialect): string {
  const mark = patternFor(separator);
  const opening = trim ? ' *"' : '"';
  const inside = escapeMark === '"' ? '[^"]*(?:""[^"]*)*' : '[^"\\\\]*(?:\\\\[\\s\\S][^"\\\\]*)*';
  const closed = `${opening}${inside}"(?!")[^${mark}]*`;
  return `^(?:(?:${closed}|(?!${opening})[^${mark}]*)${mark})*${opening}${inside}$`;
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
