import pMap from 'p-map';
import { passingFailure } from '../aws/clients.js';
import { FILES_AT_ONCE, isHidden } from '../data/files.js';
import { HISTORY_COLUMN } from '../rules/names.js';
import { s3 } from '../store/anywhere.js';
import { isS3 } from '../store/locations.js';
import { readPointer } from '../store/publishing.js';
import type { RunStart } from '../store/records.js';

type Columns = readonly { name: string; type: string }[];

/**
 * Brings the catalog and the plain copy in line with the pointer. Neither can be written conditionally, so whoever
 * finds that the pointer has moved meanwhile does it again. The result is published by now, so no failure here is final.
 */
export async function announce(
  { settings, date }: Pick<RunStart, 'settings' | 'date'>,
  columns: Columns,
): Promise<void> {
  const { output, table, copy, history } = settings;
  if (!isS3(output) || !(table || copy)) return;
  try {
    let shown: string | undefined;
    for (
      let pointer = await readPointer(output, date);
      pointer && pointer.output !== shown;
      pointer = await readPointer(output, date)
    ) {
      shown = pointer.output;
      const folder = `${output}/${shown}`;
      if (copy) await mirror(folder, `${output}/ds=${date}`);
      if (!table) continue;
      const { CatalogTable } = await import('../aws/catalog.js');
      const published = columns.filter(({ name }) => history !== 'table' || name !== HISTORY_COLUMN);
      await new CatalogTable(table).point(
        date,
        folder,
        published.map(({ name, type }) => ({ Name: name.toLowerCase(), Type: hiveType(type) })),
        output,
      );
    }
  } catch (error) {
    throw passingFailure(error, `show the published result in ${table ?? `${output}/ds=${date}`}`);
  }
}

/** S3 copies the files itself. `_SUCCESS` is absent for as long as the folder is not whole. */
async function mirror(from: string, to: string): Promise<void> {
  const storage = await s3();
  await storage.remove(`${to}/_SUCCESS`);
  const names = new Set((await storage.list(from, isHidden)).map(({ uri }) => uri.slice(from.length)));
  const copyOne = async (name: string): Promise<void> => {
    if (!(await storage.copy(from + name, to + name))) throw new Error(`${from}${name} has gone`);
  };
  await pMap(names, copyOne, { concurrency: FILES_AT_ONCE });
  const stale = (await storage.list(to)).filter(({ uri }) => !names.has(uri.slice(to.length)));
  await pMap(stale, ({ uri }) => storage.remove(uri), { concurrency: FILES_AT_ONCE });
  await storage.write(`${to}/_SUCCESS`, '');
}

function hiveType(type: string): string {
  return type.replace(/`(\w+)`:/g, '$1:').replace(/\btimestamp_ntz\b(?!:)/g, 'timestamp');
}
