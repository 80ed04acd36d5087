import type { InputPart, InputShape } from '../rules/input-shape.js';
import type { Problem } from '../rules/problems.js';
import { type Storage, totalSize } from '../store/storage.js';
import { badInput } from './bad-input.js';
import type { Input } from './input.js';
import type { TextRecord } from './layout.js';
import { repacked } from './repack.js';

const PIECE_CHARACTERS = 8 * 2 ** 20;
const GIGABYTE = 1e9;
/** One core copies some tens of megabytes a second, and starts over if its worker is restarted. */
const SLOW_BYTES = GIGABYTE;
const MAX_BYTES = 50 * GIGABYTE;

/** Says so if the worker has much to copy before the job can start, and refuses what it could not get through. */
export function rewritingWarnings({ parts, files, location }: Pick<Input, 'parts' | 'files' | 'location'>): Problem[] {
  const copied = parts.filter(({ reading, needsRepacking }) => reading === 'rewritten' || needsRepacking);
  const uris = new Set(copied.flatMap((part) => part.files));
  const bytes = totalSize(files.filter(({ uri }) => uris.has(uri)));
  if (bytes < SLOW_BYTES) return [];
  const [file = location] = uris;
  const message = `Spark cannot read ${Math.round(bytes / GIGABYTE)} GB of this input as it is, so the worker must first copy it, on one core`;
  const suggestion = 'have it delivered as plain Parquet, as JSON Lines, or as UTF-8 CSV with one record on each line';
  if (bytes <= MAX_BYTES) return [{ severity: 'warning', code: 'rewritten', rule: null, file, message, suggestion }];
  throw badInput(file, `${message}. It copies at most ${MAX_BYTES / GIGABYTE} GB`, `Run it in parts, or ${suggestion}`);
}

/**
 * Copies the records of the files that Spark cannot read by itself into `folder`, text with one on each line. It streams, so its
 * memory does not grow with the input, and the pieces let Spark read one such file with many tasks.
 */
export async function rewriteInput(storage: Storage, input: Input, folder: string): Promise<InputShape> {
  const parts: InputPart[] = [];
  for (const [number, { recordsOf, needsRepacking, ...part }] of input.parts.entries()) {
    if (needsRepacking) {
      const files = await repack(storage, input, part, `${folder}/part-${number}`);
      if (files.length > 0) parts.push({ ...part, files });
      continue;
    }
    if (part.reading !== 'rewritten') {
      parts.push(part);
      continue;
    }
    const files: string[] = [];
    let lines: string[] = [];
    let length = 0;
    const flush = async (): Promise<void> => {
      files.push(`${folder}/part-${number}-${files.length}.jsonl`);
      await storage.write(files.at(-1) as string, lines.join(''));
      lines = [];
      length = 0;
    };
    for (const uri of part.files) {
      // The mark tells a name of ours from a URI of Spark's, which needs decoding.
      const place = JSON.stringify({ file: `=${uri}`, folders: input.foldersOf(uri) }).slice(1);
      for await (const records of recordsOf?.(uri) ?? []) {
        const text = records.map((record) => lineOf(record, place)).join('');
        lines.push(text);
        length += text.length;
        if (length >= PIECE_CHARACTERS) await flush();
      }
    }
    if (length > 0 || files.length === 0) await flush();
    parts.push({ ...part, files });
  }
  return { ...input, parts };
}

/** `place` is the end of the JSON object. It is the same for all of a file's records, and so is spelled once. */
function lineOf({ text, flaw }: TextRecord, place: string): string {
  const flawMember = flaw ? `"flaw":${JSON.stringify(flaw)},` : '';
  return `{"text":${JSON.stringify(text)},${flawMember}${place}\n`;
}

async function repack(storage: Storage, input: Input, part: InputPart, prefix: string): Promise<string[]> {
  const own = new Set(part.files);
  const copies: string[] = [];
  for (const file of input.files.filter(({ uri }) => own.has(uri))) {
    for await (const bytes of repacked(storage, file)) {
      const copy = `${prefix}-${copies.length}.parquet`;
      await storage.write(copy, bytes);
      copies.push(copy);
    }
  }
  return copies;
}
