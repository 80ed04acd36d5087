import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { fieldsOf, isEmptyRow } from './csv-fields.js';
import { type CsvLayout, csvLayoutOf } from './csv-layout.js';
import type { Reading, TextRecord } from './layout.js';
import { csvSplitter, firstRecords, LineSplitter, QuoteJoiner, type RawRecord } from './records.js';
import type { TextFile } from './text.js';
import { allRecords, decoded, sheetOf, textOf } from './text-files.js';

const TAIL_BYTES = 16 * 1024;
const TOTALS = /^\s*(grand |sub-?)?(totals?|sum|summe|gesamt|totale|totaal)\s*:?\s*$/i;

/** What is known of one CSV file. Only those of the sample keep their records. */
export interface CsvFile extends Pick<TextFile, 'uri' | 'encoding' | 'isGzip' | 'isDirect'> {
  /** Undefined if it has no rows. */
  layout: CsvLayout | undefined;
  /** The raw lines that are no records, leaving out the empty ones. */
  skipped: string[];
  hasLineBreaks: boolean;
  sample: (TextRecord & { line: number })[];
  whole: boolean;
}

export async function lookAtCsv(
  reading: Reading,
  stored: StoredFile,
  isWorkbook: boolean,
  bytes: number,
): Promise<CsvFile> {
  const file = await openCsv(reading, stored, isWorkbook, bytes);
  const { uri, encoding, isGzip, isDirect } = file;
  const { records: lines, whole } = await firstRecords(file.pieces(), new LineSplitter(uri), bytes);
  const layout = csvLayoutOf(file, lines, reading.options);
  if (!layout) return { uri, encoding, isGzip, isDirect, layout, skipped: [], hasLineBreaks: false, sample: [], whole };

  const isFilled = ({ raw }: RawRecord): boolean => !isEmptyRow(raw, layout.separator, layout.width);
  const joiner = joinerFor(reading, layout);
  const records = [...joiner.push(lines.slice(layout.dataLine - 1)), ...(whole ? joiner.end() : [])].filter(isFilled);
  const last = whole
    ? records.at(-1)?.raw
    : isDirect && !isGzip
      ? await lastLine(reading, stored, isFilled)
      : undefined;
  const totals = last !== undefined && isDropped(reading, file, layout, last) ? [last] : [];
  return {
    ...{ uri, encoding, isGzip, isDirect, layout, whole },
    // A string that is cut from a longer one keeps all of that in memory.
    skipped: [
      ...lines
        .slice(0, layout.dataLine - 1)
        .filter(isFilled)
        .map(({ raw }) => raw),
      ...totals,
    ].map((raw) => Buffer.from(raw, 'latin1').toString('hex')),
    hasLineBreaks: records.some(({ raw }) => raw.includes('\n')),
    sample: records
      .slice(0, whole && totals.length > 0 ? -1 : undefined)
      .map((record) => ({ line: record.line, ...decoded(file, record) })),
  };
}

/** Every record of a file, in batches, with no more than a batch in memory. */
export async function* csvRecords(
  reading: Reading,
  stored: StoredFile,
  isWorkbook: boolean,
  bytes: number,
  layout: CsvLayout,
): AsyncGenerator<TextRecord[]> {
  const file = await openCsv(reading, stored, isWorkbook, bytes);
  const isHeader = (text: string): boolean =>
    layout.width > 1 &&
    text.includes(layout.names.at(-1) || '\0') &&
    fieldsOf(text, layout)?.every((field, at) => field.replace('\uFEFF', '').trim() === layout.names[at]) === true;
  const asRecord = (record: RawRecord): TextRecord => {
    const { text, flaw } = decoded(file, record);
    return { text, flaw: flaw ?? (isHeader(text) ? 'The record repeats the header' : undefined) };
  };
  let last: RawRecord[] = [];
  for await (const batch of allRecords(file, csvSplitter(file.uri, joinerFor(reading, layout), layout.dataLine))) {
    const records = [...last, ...batch.filter(({ raw }) => !isEmptyRow(raw, layout.separator, layout.width))];
    last = records.splice(-1);
    yield records.map(asRecord);
  }
  yield last.filter(({ raw }) => !isDropped(reading, file, layout, raw)).map(asRecord);
}

function openCsv(reading: Reading, stored: StoredFile, isWorkbook: boolean, bytes: number): Promise<TextFile> {
  return isWorkbook ? sheetOf(reading, stored) : textOf(reading, stored, bytes);
}

function joinerFor({ options }: Reading, layout: CsvLayout): QuoteJoiner {
  return new QuoteJoiner(layout, layout.width, options.lineBreaks ?? true);
}

async function lastLine(
  { storage }: Reading,
  { uri, size }: StoredFile,
  isFilled: (line: RawRecord) => boolean,
): Promise<string | undefined> {
  const tail = Buffer.from(await storage.readRange(uri, Math.max(0, size - TAIL_BYTES), TAIL_BYTES)).toString('latin1');
  return tail
    .split(/\r\n?|\n/)
    .slice(1)
    .findLast((raw) => isFilled({ raw, line: 0 }));
}

/** Whether a file's last row is one of totals that is to be dropped. Priced as data, it would be counted twice. */
function isDropped({ options }: Reading, file: TextFile, layout: CsvLayout, raw: string): boolean {
  const label = fieldsOf(file.decode(raw).text, layout)?.find((field) => field.trim() !== '');
  if (options.totals === 'keep' || layout.width < 2 || !TOTALS.test(label ?? '')) return false;
  if (options.totals === 'drop') return true;
  throw badInput(
    file.uri,
    `the last row begins with "${label}", and looks like totals`,
    'Give --totals drop, or --totals keep if it is data',
  );
}
