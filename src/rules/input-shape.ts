import type { Field } from './sql/types.js';

/** What the compiler needs to know of an input. */
export interface InputShape {
  location: string;
  files: readonly { uri: string }[];
  /** The files' own columns, then those that come from `name=value` folders. */
  columns: Field[];
  partitions: string[];
  /** The columns that have another name in the files. */
  renamed?: { from: string; to: string }[];
  /** For a catalog table: the files of each partition, with its values in the order of `partitions`. */
  groups?: { files: string[]; values: (string | null)[] }[];
  dialect:
    | { format: 'csv'; separator: string; lineBreaksInQuotes: boolean }
    /** `sampled`: the columns were found in part of the input, so the rest may hold other keys. */
    | { format: 'jsonl'; sampled: boolean }
    | { format: 'parquet' };
}

/** JSON Lines can hold any type, so it also stands for an input of which only the columns are known. */
export function jsonLinesShape(columns: Field[], file?: string): InputShape {
  const files = file === undefined ? [] : [{ uri: file }];
  return { location: file ?? '', files, columns, partitions: [], dialect: { format: 'jsonl', sampled: false } };
}
