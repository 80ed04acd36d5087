import picomatch from 'picomatch';
import { RulewrightError } from '../errors.js';
import { isZip } from '../rules/document/zip.js';
import type { ReadOptions } from '../rules/read-options.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { refuseLakehouse } from './lakehouse.js';
import { headOf } from './text.js';

export type Chooser = (files: StoredFile[]) => Promise<StoredFile[]>;

export const FILES_AT_ONCE = 16;

const NOT_READ = [
  ['\xd0\xcf\x11\xe0', 'an xls workbook, or one with a password'],
  ['Obj\x01', 'Avro'],
  ['BZh91', 'a bzip2 file'],
  ['\x28\xb5\x2f\xfd', 'a zstd file'],
  ['\xfd7zXZ', 'an xz file'],
  ['%PDF-', 'a PDF'],
  ['PK\x03\x04', 'a zip within gzip'],
  ['PAR1', 'Parquet within gzip'],
] as const;

/** Spark, Hive and Athena pass over these, and Spark does so even when given their path. */
export function isHidden(name: string): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !name.includes('='));
}

/** The file at a location, the files below it, or those that it matches as a glob. `base` is the part before any wildcard. */
export async function listFiles(storage: Storage, location: string): Promise<{ base: string; files: StoredFile[] }> {
  const single = await storage.stat(location);
  if (single && isHidden(nameOf(location))) {
    throw badInput(location, 'Spark passes over files whose name begins with _ or a dot', 'Rename the file');
  }
  const literal = single ? [single] : await plainFiles(storage, location);
  const { base, files } = literal.length > 0 ? { base: location, files: literal } : await matching(storage, location);
  if (files.length === 0) {
    throw new RulewrightError('usage', `The input ${location} does not exist, or holds no files. Check the path.`);
  }
  const awkward = files.find(({ uri }) => nameOf(uri).includes(':'));
  if (awkward) throw badInput(awkward.uri, 'Spark cannot open a file with a colon in its name', 'Rename the file');
  return { base, files };
}

/** The files below a folder that are wanted, and are no part of a lakehouse table. */
async function plainFiles(
  storage: Storage,
  folder: string,
  isWanted = (_uri: string): boolean => true,
): Promise<StoredFile[]> {
  const hidden = new Set<string>();
  const files = await storage.list(folder, (name) => {
    if (isHidden(name)) hidden.add(name);
    return isHidden(name);
  });
  const wanted = files.filter(({ uri }) => isWanted(uri));
  await refuseLakehouse(storage, { folder, files, hidden }, wanted);
  return wanted;
}

/** A folder that exists under its literal name is not a pattern, whatever brackets that name has. */
async function matching(storage: Storage, location: string): Promise<{ base: string; files: StoredFile[] }> {
  const names = location.split('/');
  for (const [at, name] of names.entries()) {
    const base = names.slice(0, at).join('/');
    if (!/[*?[{]/.test(name) || (await storage.names(base || '/')).includes(name)) continue;
    const pattern = names
      .slice(at)
      .join('/')
      .replace(/[()!+@|]/g, '\\$&')
      .replaceAll('[\\!', '[^');
    const matches = picomatch([pattern, `${pattern}/**`]);
    return {
      base,
      files: await plainFiles(storage, base || '/', (uri) => matches(uri.slice(base.length + 1))),
    };
  }
  return { base: location, files: [] };
}

/** By the first bytes, since names mislead. */
export async function formatOf(storage: Storage, file: StoredFile): Promise<NonNullable<ReadOptions['inputFormat']>> {
  const { head, packed } = await headOf(storage, file, 4096);
  const raw = head.toString('latin1');
  const name = file.uri.replace(/\.gz$/i, '');
  if (!packed && (raw.startsWith('PAR1') || /\.parquet$/i.test(name))) return 'parquet';
  // A CSV's header may begin with these letters too.
  const startsAsOrc = /^ORC[^\w ,;|\t]/.test(raw) && !/\.(csv|tsv|txt)$/i.test(name);
  if (!packed && (startsAsOrc || /\.orc$/i.test(name))) return 'orc';
  if (!packed && isZip(head)) return 'xlsx';
  const refused = NOT_READ.find(([magic]) => raw.startsWith(magic))?.[1];
  if (refused) {
    throw badInput(
      file.uri,
      `this is ${refused}, which is not read`,
      'Give CSV or JSON, plain or with gzip, or Parquet, ORC or xlsx',
    );
  }
  const startsAsJson = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(\{|\[\s*[{\]])/.test(raw.replaceAll('\0', ''));
  return /\.(jsonl?|ndjson)$/i.test(name) || (startsAsJson && !/\.[ct]sv$/i.test(name)) ? 'json' : 'csv';
}

export function nameOf(uri: string): string {
  return uri.slice(uri.lastIndexOf('/') + 1);
}
