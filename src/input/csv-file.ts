import type { StoredFile } from '../store/storage.js';
import { fieldsOf, isEmptyRow } from './csv-fields.js';
import { type CsvLayout, csvLayoutOf } from './csv-layout.js';
import type { Reading, TextRecord } from './layout.js';
import { csvSplitter, firstRecords, LineSplitter, QuoteJoiner, type RawRecord } from './records.js';
import { type SheetFacts, sheetOf } from './sheet.js';
import type { TextFile } from './text.js';
import { allRecords, decoded, textOf } from './text-files.js';
import { TotalsFilter, type TotalsSetting } from './totals.js';

const TAIL_BYTES = 16 * 1024;

/** What is known of one CSV file. Only those of the sample keep their records. */
export interface CsvFile extends Pick<TextFile, 'uri' | 'encoding' | 'isGzip' | 'isDirect'> {
  /** Undefined if it has no rows. */
  layout: CsvLayout | undefined;
  /** The raw lines that are no records, leaving out the empty ones. */
  skipped: string[];
  hasLineBreaks: boolean;
  /** Totals stand among its rows, of which not all have been seen. */
  hasSubtotals?: boolean;
  sample: (TextRecord & { line: number })[];
  whole: boolean;
  sheet?: SheetFacts | undefined;
}

/** One that has rows. */
export type FilledCsvFile = CsvFile & { layout: CsvLayout };

export async function lookAtCsv(
  reading: Reading,
  stored: StoredFile,
  isWorkbook: boolean,
  bytes: number,
): Promise<CsvFile> {
  const file = await openCsv(reading, stored, isWorkbook, bytes);
  const { uri, encoding, isGzip, isDirect } = file;
  const { records: lines, whole } = await firstRecords(file.pieces(), new LineSplitter(uri), bytes);
  const layout = csvLayoutOf(file, lines, reading);
  if (!layout) return { uri, encoding, isGzip, isDirect, layout, skipped: [], hasLineBreaks: false, sample: [], whole };

  const isFilled = ({ raw }: RawRecord): boolean => !isEmptyRow(raw, layout.separator, layout.width);
  const joiner = joinerFor(reading, layout);
  const records = [...joiner.push(lines.slice(layout.dataLine - 1)), ...(whole ? joiner.end() : [])].filter(isFilled);
  const totals = totalsFilter(reading, file, layout);
  const data = [...totals.push(records), ...(whole ? totals.end() : totals.pause())];
  const closing = totalsFilter(reading, file, layout, false);
  if (!whole && isDirect && !isGzip) {
    closing.push((await lastLines(reading, stored)).filter(isFilled));
    closing.end();
  }
  const skipped = [...lines.slice(0, layout.dataLine - 1).filter(isFilled), ...totals.dropped, ...closing.dropped];
  return {
    uri,
    encoding,
    isGzip,
    isDirect,
    layout,
    whole,
    sheet: file.sheet,
    // This also makes a copy. A string that is cut from a longer one keeps all of that in memory.
    skipped: skipped.map(({ raw }) => Buffer.from(raw, 'latin1').toString('hex')),
    hasLineBreaks: records.some(({ raw }) => raw.includes('\n')),
    hasSubtotals: !whole && (totals.hasSubtotals || closing.hasSubtotals),
    sample: data.map((record) => ({ line: record.line, ...decoded(file, record) })),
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
  const totals = totalsFilter(reading, file, layout);
  for await (const batch of allRecords(file, csvSplitter(file.uri, joinerFor(reading, layout), layout.dataLine))) {
    yield totals.push(batch.filter(({ raw }) => !isEmptyRow(raw, layout.separator, layout.width))).map(asRecord);
  }
  yield totals.end().map(asRecord);
}

function openCsv(
  reading: Reading,
  stored: StoredFile,
  isWorkbook: boolean,
  bytes: number,
): Promise<TextFile & { sheet?: SheetFacts }> {
  return isWorkbook ? sheetOf(reading, stored) : textOf(reading, stored, bytes);
}

function joinerFor({ options }: Reading, layout: CsvLayout): QuoteJoiner {
  return new QuoteJoiner(layout, layout.width, options.lineBreaks ?? true);
}

/** Their numbers are not known. */
async function lastLines({ storage }: Reading, { uri, size }: StoredFile): Promise<RawRecord[]> {
  const tail = Buffer.from(await storage.readRange(uri, Math.max(0, size - TAIL_BYTES), TAIL_BYTES)).toString('latin1');
  return tail
    .split(/\r\n?|\n/)
    .slice(1)
    .map((raw) => ({ raw, line: 0 }));
}

function totalsFilter({ options }: Reading, file: TextFile, layout: CsvLayout, startsAtFirstRow = true): TotalsFilter {
  const setting: TotalsSetting = {
    uri: file.uri,
    width: layout.width,
    choice: options.totals,
    textOf: ({ raw }) => file.decode(raw).text,
    fieldsOf: (text) => fieldsOf(text, layout),
  };
  return new TotalsFilter(setting, startsAtFirstRow);
}
