import { RulewrightError } from '../errors.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';

const LOGS = new Map([
  ['_delta_log', 'Delta Lake'],
  ['.hoodie', 'Hudi'],
]);
const ICEBERG_METADATA = /\.metadata\.json(\.gz)?$/;

export interface Listing {
  folder: string;
  files: readonly StoredFile[];
  /** The names that were passed over, at any depth. */
  hidden: ReadonlySet<string>;
}

/** Refuses the files of a Delta, Iceberg or Hudi table, among which are rows that have been deleted or replaced. */
export async function refuseLakehouse(
  storage: Storage,
  listing: Listing,
  wanted: readonly StoredFile[],
): Promise<void> {
  const data = wanted.filter(({ uri }) => /\.(parquet|orc)$/i.test(uri));
  if (data.length === 0) return;
  const hasSigns =
    [...LOGS.keys()].some((log) => listing.hidden.has(log)) ||
    listing.files.some(({ uri }) => ICEBERG_METADATA.test(uri));
  // A pattern may pick plain files from beside a table, so only the folders above those that it picks count.
  const within = hasSigns ? new Set(data.flatMap(({ uri }) => foldersBetween(listing.folder, uri))) : [];
  for (const folder of [...within, ...possibleRootsAbove(listing.folder)]) {
    const format = await formatAt(storage, folder);
    if (format === undefined) continue;
    throw badInput(
      folder,
      `this is a table in ${format} format, which is not read: its files also hold rows that it has deleted or replaced`,
      "Export the table's current rows as plain Parquet, and give that as the input",
    );
  }
}

/** From the outermost. A partition is no table. */
function foldersBetween(folder: string, uri: string): string[] {
  const names = uri.slice(folder.length).split('/').slice(0, -1);
  return names.flatMap((name, at) => (name.includes('=') ? [] : [folder + names.slice(0, at + 1).join('/')]));
}

/** The input may be a partition of a table, or its `data` folder. */
function possibleRootsAbove(folder: string): string[] {
  const [, parent] = /^((?:s3:\/)?\/.+)\/(?:[^/]*=[^/]*|data|\d+)$/.exec(folder) ?? [];
  return parent === undefined ? [] : [parent, ...possibleRootsAbove(parent)];
}

async function formatAt(storage: Storage, folder: string): Promise<string | undefined> {
  // A worker need not have the right to list what lies above its input.
  const namesIn = (name: string): Promise<string[]> =>
    storage.names(`${folder}/${name}`).catch((error) => {
      if (error instanceof RulewrightError || error.code === 'EACCES') return [];
      throw error;
    });
  for (const [log, format] of LOGS) if ((await namesIn(log)).length > 0) return format;
  return (await namesIn('metadata')).some((name) => ICEBERG_METADATA.test(name)) ? 'Iceberg' : undefined;
}
