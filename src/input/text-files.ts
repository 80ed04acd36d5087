import iconv from 'iconv-lite';
import { UNREADABLE_BECAUSE } from '../rules/input-shape.js';
import type { StoredFile } from '../store/storage.js';
import { type Layout, type Reading, SAMPLE_BYTES, type TextRecord } from './layout.js';
import type { RawRecord, Splitter } from './records.js';
import { encodingOfLines, knownEncoding, openText, type TextFile } from './text.js';

/** A file whose start is plain ASCII is UTF-8, until an attempt has met a line that looks like Windows-1252. */
export function textOf(
  { storage, options, sampleAdditions }: Reading,
  file: StoredFile,
  bytes: number,
): Promise<TextFile> {
  const misread = sampleAdditions.records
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
  for (const [at, { size }] of files.entries()) {
    if (bytes >= SAMPLE_BYTES) return at;
    bytes += size;
  }
  return files.length;
}

export function encodingNotes(files: readonly { encoding: string }[], { options }: Reading): Layout['notes'] {
  if (options.encoding !== undefined || !files.some(({ encoding }) => encoding === 'windows-1252')) return [];
  return [
    {
      code: 'encoding',
      message: 'The input is not UTF-8, and is read as Windows-1252',
      suggestion: 'if its letters come out wrong, give --encoding',
    },
  ];
}
