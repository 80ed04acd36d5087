import { RulewrightError } from '../errors.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';

export type Format = 'csv' | 'jsonl' | 'parquet';

export type Chooser = (files: StoredFile[]) => Promise<StoredFile[]>;

export const FILES_AT_ONCE = 16;
export const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

/** Spark, Hive and Athena pass over these, and Spark does so even when given their path. */
export function isHidden(name: string): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !name.includes('='));
}

/** The file at a location, or the files below it. */
export async function listFiles(storage: Storage, location: string): Promise<StoredFile[]> {
  const single = await storage.stat(location);
  if (single && isHidden(nameOf(location))) {
    throw badInput(location, 'Spark passes over files whose name begins with _ or a dot', 'Rename the file');
  }
  const files = single ? [single] : await storage.list(location, isHidden);
  if (files.length === 0) {
    throw new RulewrightError('usage', `The input ${location} does not exist, or holds no files. Check the path.`);
  }
  const awkward = files.find(({ uri }) => nameOf(uri).includes(':'));
  if (awkward) throw badInput(awkward.uri, 'Spark cannot open a file with a colon in its name', 'Rename the file');
  return files;
}

/** By the first bytes, since names mislead. */
export async function formatOf(storage: Storage, { uri }: StoredFile): Promise<Format> {
  const head = Buffer.from(await storage.readRange(uri, 0, 256));
  const [raw, text] = [head.toString('latin1'), new TextDecoder().decode(head)];
  if (raw.startsWith('PAR1') || /\.parquet$/i.test(uri)) return 'parquet';
  if (raw.startsWith('\x1f\x8b') || raw.startsWith('PK\x03\x04') || /\.(orc|avro|xlsx?|gz|bz2|zst|zip)$/i.test(uri)) {
    throw badInput(
      uri,
      'this is a compressed file, a workbook or another format that is not read',
      'Give plain CSV, JSON Lines or Parquet',
    );
  }
  return /\.(jsonl?|ndjson)$/i.test(uri) || (/^\s*\{/.test(text) && !/\.[ct]sv$/i.test(uri)) ? 'jsonl' : 'csv';
}

/** The columns that `name=value` folders below the location stand for, with the values of each. */
export function partitionsOf(location: string, files: readonly StoredFile[]): Map<string, string[]> {
  const partitions = new Map<string, string[]>();
  let expected: string | undefined;
  for (const { uri } of files) {
    const folders = uri.slice(location.length).split('/').slice(0, -1);
    const pairs = folders.flatMap((folder) => (/^[^=]+=/.test(folder) ? [folder.split(/=(.*)/s).map(unescaped)] : []));
    const names = pairs.map(([name]) => name).join('/');
    expected ??= names;
    if (names !== expected) {
      throw badInput(
        uri,
        `its name=value folders (${names || 'none'}) differ from the first file's (${expected || 'none'})`,
        'Lay all files out alike',
      );
    }
    for (const [name = '', value = ''] of pairs) {
      if (!partitions.has(name)) partitions.set(name, []);
      partitions.get(name)?.push(value === NULL_PARTITION ? '' : value);
    }
  }
  return partitions;
}

function unescaped(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

export function nameOf(uri: string): string {
  return uri.slice(uri.lastIndexOf('/') + 1);
}
