import { disk } from '../store/disk.js';
import { isS3 } from '../store/locations.js';
import { type StoredFile, totalSize } from '../store/storage.js';

const SAMPLE_BYTES = 64 * 1024;
const LINE_FEED = 10;

/** About how many rows some plain text files on a disk hold, by their first lines. Undefined for any other files. */
export async function roughRows(files: readonly StoredFile[]): Promise<number | undefined> {
  const [first] = files;
  if (!first || isS3(first.uri) || !/\.(csv|tsv|txt|jsonl|ndjson)$/i.test(first.uri)) return undefined;
  const sample = await disk.readRange(first.uri, 0, SAMPLE_BYTES).catch(() => undefined);
  const lines = sample?.filter((byte) => byte === LINE_FEED).length;
  return sample && lines ? Math.round((totalSize(files) / sample.length) * lines) : undefined;
}
