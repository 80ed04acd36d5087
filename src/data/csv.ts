import { parse } from 'csv-parse/sync';
import pMap from 'p-map';
import { counted, listed } from '../rules/problems.js';
import { keyOf } from '../rules/ruleset.js';
import type { Field } from '../rules/sql/types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { FILES_AT_ONCE } from './files.js';
import { inferFromText } from './infer.js';
import { readSample, type Sample } from './sample.js';

const SEPARATORS = [',', ';', '\t', '|'];
const HEADER_BYTES = 64 * 1024;
const RECORDS_FOR_SEPARATOR = 20;

export interface CsvLayout {
  separator: string;
  lineBreaksInQuotes: boolean;
  columns: Field[];
}

export async function csvLayout(
  storage: Storage,
  files: readonly StoredFile[],
  samples: readonly Sample[],
): Promise<CsvLayout> {
  const first = samples.find(({ text }) => text.trim() !== '');
  if (!first) return { separator: ',', lineBreaksInQuotes: false, columns: [] };
  const separator = separatorOf(first.text);
  const header = headerOf(first, separator);
  const unnamed = header.indexOf('');
  if (unnamed >= 0)
    throw badInput(
      `${first.uri}:1`,
      `column ${unnamed + 1} has no name`,
      'Name every column in the first line, and put nothing above it',
    );

  // Spark reads every file by position, so one whose columns come in another order would be misread.
  const compareHeader = async (file: StoredFile): Promise<void> => {
    const own = headerOf(await readSample(storage, file, HEADER_BYTES), separator);
    if (own.length === 0 || keyOf(own.join('\0')) === keyOf(header.join('\0'))) return;
    throw badInput(
      file.uri,
      `its columns (${listed(own)}) differ from those of ${first.uri} (${listed(header)})`,
      'Give every file the same columns in the same order',
    );
  };
  await pMap(files, compareHeader, { concurrency: FILES_AT_ONCE });

  const records = samples.flatMap(({ text }) => recordsOf(text, separator).slice(1));
  const complete = records.filter((record) => record.length === header.length);
  const fewestComplete = header.length === 1 ? records.length / 2 : 1;
  if (records.length > 1 && complete.length < fewestComplete) {
    throw badInput(
      `${first.uri}:1`,
      `the records do not have the ${counted(header.length, 'field')} of the first line`,
      'Put the column names in the first line, with nothing above it',
    );
  }
  return {
    separator,
    lineBreaksInQuotes: [header, ...complete].some((record) => record.some((value) => /[\r\n]/.test(value))),
    columns: header.map((name, at) => ({ name, type: inferFromText(complete.map((record) => record[at] ?? '')) })),
  };
}

function recordsOf(text: string, delimiter: string, to?: number): string[][] {
  const lenient = { relax_column_count: true, relax_quotes: true, skip_records_with_error: true };
  const records: string[][] = parse(text, {
    delimiter,
    to,
    record_delimiter: ['\r\n', '\n', '\r'],
    skip_empty_lines: true,
    ...lenient,
  });
  return records;
}

function headerOf({ text }: Sample, separator: string): string[] {
  return (recordsOf(text, separator, 1)[0] ?? []).map((name) => name.trim());
}

/** The separator that splits the header, and splits most records into as many fields. */
function separatorOf(text: string): string {
  const scored = SEPARATORS.map((separator) => {
    const records = recordsOf(text, separator, RECORDS_FOR_SEPARATOR);
    const width = records[0]?.length ?? 0;
    return { separator, width, agreeing: width > 1 ? records.filter(({ length }) => length === width).length : 0 };
  });
  return scored.sort((a, b) => b.agreeing - a.agreeing || b.width - a.width)[0]?.separator ?? ',';
}
