import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import iconv from 'iconv-lite';
import { RulewrightError } from '../errors.js';
import { encodingOf } from '../rules/document/encoding.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';

const FIRST_READ_BYTES = 64 * 1024;
const MAX_READ_BYTES = 2 * 2 ** 20;

/** A text file as far as it can be known from its first bytes. */
export interface TextFile {
  uri: string;
  encoding: string;
  isGzip: boolean;
  /** Spark can read its lines by itself. */
  isDirect: boolean;
  /** In pieces whose ASCII characters are right. `decode` gives the rest, once a whole record is at hand. */
  pieces(): AsyncIterable<string>;
  decode(raw: string): { text: string; isValid: boolean };
}

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

async function* rangesOf(storage: Storage, { uri, size }: StoredFile): AsyncGenerator<Buffer> {
  let start = 0;
  for (let length = FIRST_READ_BYTES; start < size; length = Math.min(4 * length, MAX_READ_BYTES)) {
    const bytes = await storage.readRange(uri, start, Math.min(length, size - start));
    if (bytes.length === 0) {
      throw new RulewrightError(
        'input-changed',
        `${uri} changed while it was being read. Run again once the input is complete.`,
      );
    }
    start += bytes.length;
    yield Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}

async function* bytesOf(storage: Storage, file: StoredFile, packed: boolean): AsyncGenerator<Buffer> {
  if (!packed) return yield* rangesOf(storage, file);
  try {
    yield* pipeline(
      Readable.from(rangesOf(storage, file), { highWaterMark: 1 }),
      createGunzip({ chunkSize: FIRST_READ_BYTES }),
      () => {},
    );
  } catch (error) {
    if (!String((error as NodeJS.ErrnoException).code).startsWith('Z_')) throw error;
    throw badInput(file.uri, 'this gzip file is cut short or damaged', 'Write it again');
  }
}

export async function headOf(
  storage: Storage,
  file: StoredFile,
  most: number,
): Promise<{ head: Buffer; packed: boolean }> {
  const raw = Buffer.from(await storage.readRange(file.uri, 0, Math.min(file.size, most)));
  if (!isGzip(raw)) return { head: raw, packed: false };
  const chunks: Buffer[] = [];
  for await (const chunk of bytesOf(storage, file, true)) {
    chunks.push(chunk);
    if (chunks.length * FIRST_READ_BYTES >= most) break;
  }
  return { head: Buffer.concat(chunks), packed: true };
}

export function knownEncoding(name: string): string {
  const plain = name.toLowerCase().replace(/[^a-z\d]/g, '');
  if (/^utf8(sig|bom)?$/.test(plain)) return 'utf-8';
  if (/^((windows|cp)1252|latin1|iso88591)$/.test(plain)) return 'windows-1252';
  if (iconv.encodingExists(name)) return name.toLowerCase();
  throw new RulewrightError(
    'usage',
    `${name} is not an encoding that is known. Write it like utf-8, utf-16le, windows-1251 or shift_jis.`,
  );
}

/**
 * Text that is not UTF-8 at all is taken for Windows-1252 if its other letters stand among ASCII ones, as accents do.
 * Undefined if they come in runs, as in Cyrillic or Chinese, whose code page cannot be told.
 */
export function encodingOfLines(raw: string): 'utf-8' | 'windows-1252' | undefined {
  const runs = raw.match(/[\x80-\xff]+/g) ?? [];
  if (runs.length === 0) return 'utf-8';
  const notUtf8 = runs.filter((run) => !isUtf8(Buffer.from(run, 'latin1')));
  const isMostlyUtf8 = notUtf8.length < runs.length && notUtf8.filter((run) => run.length > 2).length < 2;
  if (isMostlyUtf8) return 'utf-8';
  const inRuns = runs.filter((run) => run.length > 2).join('').length;
  return inRuns * 4 < runs.join('').length && !/[\x81\x8d\x8f\x90\x9d]/.test(raw) ? 'windows-1252' : undefined;
}

export async function openText(
  storage: Storage,
  file: StoredFile,
  sampleBytes: number,
  given: string | undefined,
  whenAscii = 'utf-8',
): Promise<TextFile> {
  const { uri } = file;
  const { head, packed } = await headOf(storage, file, sampleBytes);
  const start = head.toString('latin1');
  // Where the file goes on, the last bytes may be half a letter.
  const raw = head.length < sampleBytes ? start : start.replace(/[\x80-\xff]{1,3}$/, '');
  const marked = raw.startsWith('\xff\xfe\0\0') ? 'utf-32le' : encodingOf(head);
  const isPlain = !/[\x80-\xff]/.test(raw);
  const byContent = (): string | undefined => (isPlain ? whenAscii : encodingOfLines(raw));
  const encoding = given ?? (marked === 'utf-8' ? byContent() : marked);
  if (encoding === undefined) {
    const line = raw.slice(0, raw.search(/[\x80-\xff]/)).split('\n').length;
    throw badInput(
      `${uri}:${line}`,
      'the text is not UTF-8, and its code page cannot be told',
      'Give --encoding, such as windows-1251 or shift_jis',
    );
  }
  const isBytewise = encoding === 'utf-8' || encoding === 'windows-1252';
  return {
    uri,
    encoding,
    isGzip: packed,
    // Spark unpacks a file by its name.
    isDirect: isBytewise && (packed ? uri.endsWith('.gz') : !/\.(gz|bz2|zst|zstd|deflate|snappy|lz4)$/.test(uri)),
    async *pieces() {
      const decoder = isBytewise ? undefined : iconv.getDecoder(encoding);
      let isFirst = true;
      for await (const bytes of bytesOf(storage, file, packed)) {
        yield decoder
          ? decoder.write(bytes)
          : bytes.toString('latin1', isFirst && raw.startsWith('\xef\xbb\xbf') ? 3 : 0);
        isFirst = false;
      }
      yield decoder?.end() ?? '';
    },
    decode(text) {
      if (!isBytewise) return { text, isValid: !text.includes('\uFFFD') };
      if (!/[\x80-\xff]/.test(text)) return { text, isValid: true };
      const bytes = Buffer.from(text, 'latin1');
      return isUtf8(bytes)
        ? { text: bytes.toString(), isValid: true }
        : { text: iconv.decode(bytes, 'windows-1252'), isValid: encoding !== 'utf-8' };
    },
  };
}

/** For text that is in memory already. */
export function textFileOf(uri: string, text: string): TextFile {
  return {
    uri,
    encoding: 'utf-8',
    isGzip: false,
    isDirect: false,
    async *pieces() {
      for (let start = 0; start < text.length; start += FIRST_READ_BYTES) {
        yield text.slice(start, start + FIRST_READ_BYTES);
      }
    },
    decode: (raw) => ({ text: raw, isValid: true }),
  };
}
