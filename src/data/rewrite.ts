import type { InputPart, InputShape } from '../rules/input-shape.js';
import type { Storage } from '../store/storage.js';
import type { Input } from './input.js';
import { repacked } from './repack.js';

const PIECE_CHARACTERS = 8 * 2 ** 20;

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
    let [lines, length] = [[] as string[], 0];
    const flush = async (): Promise<void> => {
      files.push(`${folder}/part-${number}-${files.length}.jsonl`);
      await storage.write(files.at(-1) as string, lines.join(''));
      [lines, length] = [[], 0];
    };
    for (const uri of part.files) {
      // The mark tells a name of ours from a URI of Spark's, which needs decoding.
      const place = JSON.stringify({ file: `=${uri}`, folders: input.foldersOf(uri) }).slice(1);
      for await (const records of recordsOf?.(uri) ?? []) {
        const text = records
          .map(
            ({ text, flaw }) =>
              `{"text":${JSON.stringify(text)},${flaw ? `"flaw":${JSON.stringify(flaw)},` : ''}${place}\n`,
          )
          .join('');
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
