import { decode, encodingOf } from '../rules/document/encoding.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';

/** Types are inferred from this much of the input. */
export const SAMPLE_BYTES = 512 * 1024;

const LONGEST_LINE_BYTES = 64 * 1024 * 1024;

export interface Sample {
  uri: string;
  /** Whole lines. */
  text: string;
  /** The text is all of the file. */
  whole: boolean;
}

export async function readSample(storage: Storage, { uri, size }: StoredFile, most: number): Promise<Sample> {
  const head = await storage.readRange(uri, 0, Math.min(size, most));
  if (encodingOf(head) !== 'utf-8') throw badInput(uri, 'the file is UTF-16', 'Save it as UTF-8');
  const whole = size <= most;
  const lastBreak = Math.max(head.lastIndexOf(0x0a), head.lastIndexOf(0x0d));
  if (!whole && lastBreak < 0 && most < LONGEST_LINE_BYTES)
    return readSample(storage, { uri, size, modified: '' }, most * 8);
  const decoded = decode(whole ? head : head.subarray(0, lastBreak + 1));
  if ('badLine' in decoded)
    throw badInput(`${uri}:${decoded.badLine}`, 'the text is not UTF-8', 'Save the file as UTF-8');
  return { uri, text: decoded.text, whole };
}

/** The start of the input, across as many files as it takes. */
export async function readSamples(
  storage: Storage,
  files: readonly StoredFile[],
): Promise<{ samples: Sample[]; whole: boolean }> {
  const samples: Sample[] = [];
  let read = 0;
  for (const file of files) {
    if (read >= SAMPLE_BYTES) break;
    samples.push(await readSample(storage, file, SAMPLE_BYTES));
    read += file.size;
  }
  return { samples, whole: samples.length === files.length && samples.every(({ whole }) => whole) };
}
