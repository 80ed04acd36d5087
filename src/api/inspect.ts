import type { Problem } from '../rules/problems.js';
import { typeSql } from '../rules/sql/types.js';
import { totalSize } from '../store/storage.js';
import { type InputOptions, loadInput } from './load.js';

const SHOWN = 20;

export interface Inspection {
  /** `csv`, `jsonl`, `json`, `xlsx`, `parquet` or `orc`. */
  format: string;
  /** What was found or given, such as the encoding and the separator. */
  dialect: Record<string, unknown>;
  columns: { name: string; type: string }[];
  /** The first 20 that can be read. None for ORC. */
  rows: Record<string, unknown>[];
  /** The first 20 records of the sample that a run would reject. */
  unreadable: { file: string; line?: number; text: string; message: string }[];
  files: number;
  bytes: number;
  problems: Problem[];
}

/** How a run would read an input. Spark is not started. */
export async function inspectInput(location: string, options: InputOptions = {}): Promise<Inspection> {
  const input = await loadInput(location, options);
  const { format, ...dialect } = input.dialect;
  const sample = await input.sample(input.rows === null ? Number.POSITIVE_INFINITY : SHOWN);
  return {
    format,
    dialect,
    columns: input.columns.map(({ name, type }) => ({ name, type: type.kind === 'void' ? 'string' : typeSql(type) })),
    rows: sample.flatMap((row) => ('values' in row ? [row.values] : [])).slice(0, SHOWN),
    unreadable: sample.flatMap((row) => ('values' in row ? [] : [row])).slice(0, SHOWN),
    files: input.files.length,
    bytes: totalSize(input.files),
    problems: input.problems,
  };
}
