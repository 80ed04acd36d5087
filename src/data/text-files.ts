import iconv from 'iconv-lite';
import { RulewrightError, unknownName } from '../errors.js';
import { readWorkbook } from '../rules/document/workbook.js';
import { PackageError } from '../rules/document/zip.js';
import { UNREADABLE_BECAUSE } from '../rules/input-shape.js';
import { listed } from '../rules/problems.js';
import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { type Layout, type Reading, SAMPLE_BYTES, type TextRecord } from './layout.js';
import type { RawRecord, Splitter } from './records.js';
import { encodingOfLines, knownEncoding, openText, type TextFile, textFileOf } from './text.js';

const LARGEST_WORKBOOK_BYTES = 64 * 2 ** 20;

/** A file whose start is plain ASCII is UTF-8, until an attempt has met a line that looks like Windows-1252. */
export function textOf({ storage, options, lessons }: Reading, file: StoredFile, bytes: number): Promise<TextFile> {
  const misread = lessons.records
    .filter(({ message }) => message === UNREADABLE_BECAUSE.encoding)
    .map(({ text }) => text);
  const whenAscii = encodingOfLines(iconv.encode(misread.join('\n'), 'windows-1252').toString('latin1')) ?? 'utf-8';
  return openText(
    storage,
    file,
    bytes,
    options.encoding === undefined ? undefined : knownEncoding(options.encoding),
    whenAscii,
  );
}

/** One sheet of a workbook, as CSV with a line for each row. */
export async function sheetOf({ storage, options }: Reading, { uri, size }: StoredFile): Promise<TextFile> {
  if (size > LARGEST_WORKBOOK_BYTES)
    throw badInput(uri, `this workbook is over ${LARGEST_WORKBOOK_BYTES / 2 ** 20} MB`, 'Save the data as CSV instead');
  let sheets: ReturnType<typeof readWorkbook>;
  try {
    sheets = readWorkbook((await storage.read(uri)) ?? new Uint8Array());
  } catch (error) {
    throw error instanceof PackageError ? badInput(uri, error.message, error.fix) : error;
  }
  const [sheet, ...others] = sheets.filter(({ name, isHidden, rows }) =>
    options.sheet === undefined ? !isHidden && rows.length > 0 : name === options.sheet,
  );
  if (!sheet && options.sheet !== undefined)
    throw unknownName(
      'sheet',
      options.sheet,
      sheets.map(({ name }) => name),
      `That is in ${uri}.`,
    );
  if (sheet && others.length > 0)
    throw new RulewrightError(
      'input',
      `${uri} has data in the sheets ${listed([sheet, ...others].map(({ name }) => name))}. Choose one with --sheet.`,
    );
  const rows = sheet?.rows ?? [];
  const width = rows.reduce((widest, { length }) => Math.max(widest, length), 0);
  if (width * rows.length > LARGEST_WORKBOOK_BYTES)
    throw badInput(uri, 'this sheet has cells far outside its table', 'Remove them, or save the data as CSV');
  const quoted = (cell: string): string => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return textFileOf(
    uri,
    rows.map((cells) => cells.map(quoted).join(',') + ','.repeat(width - Math.max(1, cells.length))).join('\n'),
  );
}

export function decoded(file: TextFile, { raw, flaw }: RawRecord): TextRecord {
  const { text, isValid } = file.decode(raw);
  return { text, flaw: isValid ? flaw : UNREADABLE_BECAUSE.encoding };
}

export async function* allRecords(file: TextFile, splitter: Splitter): AsyncGenerator<RawRecord[]> {
  for await (const piece of file.pieces()) yield splitter.push(piece);
  yield splitter.end();
}

/** How many of the files the sample comes from. */
export function sampledCount(files: readonly StoredFile[]): number {
  let bytes = 0;
  const beyond = files.findIndex(({ size }) => {
    bytes += size;
    return bytes - size >= SAMPLE_BYTES;
  });
  return beyond < 0 ? files.length : beyond;
}

export function encodingNotes(encodings: readonly string[], { options }: Reading): Layout['notes'] {
  if (options.encoding !== undefined || !encodings.includes('windows-1252')) return [];
  return [
    {
      code: 'encoding',
      message: 'The input is not UTF-8, and is read as Windows-1252',
      suggestion: 'if its letters come out wrong, give --encoding',
    },
  ];
}
