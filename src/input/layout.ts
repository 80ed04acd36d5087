import type { InputPart, InputShape } from '../rules/input-shape.js';
import type { ReadOptions, SampleAdditions } from '../rules/read-options.js';
import type { Field } from '../rules/sql/types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import type { Expectations } from './expectations.js';

export const SAMPLE_BYTES = 512 * 1024;
/** Of each further file, enough to know how it is laid out. */
export const HEAD_BYTES = 64 * 1024;

/** What a reader of one format is given. */
export interface Reading {
  storage: Storage;
  location: string;
  files: readonly StoredFile[];
  declared: readonly Field[];
  options: ReadOptions;
  sampleAdditions: SampleAdditions;
  expectations: Expectations;
  /** Types are inferred from this much of the input. */
  sampleBytes: number;
}

export interface TextRecord {
  text: string;
  flaw?: string | undefined;
}

/** A part, and for one that is to be rewritten, the way to get the records of each of its files. */
export type PartToRead = InputPart & {
  recordsOf?(uri: string): AsyncIterable<TextRecord[]>;
  /** Parquet in a codec that Spark lacks, which must be copied into another. */
  needsRepacking?: boolean;
};

/** A row as a run would read it, or why it would not. */
export type SampleRow = { file: string; line?: number } & (
  | { values: Record<string, unknown>; text?: string }
  | { text: string; message: string }
);

/** What a person should know of how the input is read. */
export interface Note {
  code: string;
  message: string;
  suggestion: string;
}

/** What a reader finds. */
export interface Layout extends Pick<InputShape, 'format' | 'own' | 'isOpen'> {
  parts: PartToRead[];
  /** What was found or given, for people and for the record. */
  dialect: { format: string; [fact: string]: unknown };
  notes: Note[];
  /** Known without reading the data only for Parquet and ORC. */
  rows: number | null;
  /** The sample is all of the input. */
  isWhole: boolean;
  /** The records that an earlier attempt could not read, as far as they can be now. */
  late: SampleRow[];
  /** At most so many of the first rows, perhaps of just some columns. */
  sample(most: number, columns?: string[]): Promise<SampleRow[]>;
}

/** The files of an input, read as far as their own columns and their partitions. */
export interface Listed extends Pick<InputShape, 'location' | 'partitions'> {
  files: StoredFile[];
  /** The values of the partition columns for a file. */
  foldersOf(uri: string): (string | null)[];
  layout: Layout;
}
