import pMap from 'p-map';
import { FILES_AT_ONCE, isHidden } from '../input/files.js';
import { HISTORY_COLUMN } from '../rules/names.js';
import { s3 } from '../store/anywhere.js';
import { catalogColumns, type ResultColumns } from '../store/aws/catalog-columns.js';
import { awsFailure } from '../store/aws/clients.js';
import { isS3 } from '../store/locations.js';
import { readPointer } from '../store/publishing.js';
import type { RunStart } from '../store/records.js';
import { regionOf } from '../store/runner-config.js';

type Settings = RunStart['settings'];

/** What the catalog must be able to hold of these columns is checked before the job, and again before publishing. */
export async function checkCatalog(settings: Settings, columns: ResultColumns): Promise<void> {
  if (!settings.table) return;
  const { CatalogTable } = await import('../store/aws/catalog.js');
  await new CatalogTable(settings.table, regionOf(settings.runner)).checkPublishable(columns);
}

/**
 * Brings the plain copy and the catalog in line with the pointer. Neither can be written conditionally, so whoever
 * finds that the pointer has moved meanwhile does it again. One that fails does not hold up the other.
 */
export async function updateCatalogAndCopy(
  { settings, date }: Pick<RunStart, 'settings' | 'date'>,
  columns: ResultColumns,
): Promise<void> {
  const { output, table, copy } = settings;
  if (!isS3(output) || !(table || copy)) return;
  const copyFolder = `${output}/ds=${date}`;
  const asFailureToUpdate = (what: string) => (error: unknown) => {
    throw awsFailure(error, `update ${what}`, "Check the worker's permissions.");
  };
  let shown: string | undefined;
  for (;;) {
    const pointer = await readPointer(output, date);
    if (!pointer || pointer.output === shown) return;
    shown = pointer.output;
    const folder = `${output}/${shown}`;
    const updates = await Promise.allSettled([
      copy && mirror(folder, copyFolder).catch(asFailureToUpdate(`the copy at ${copyFolder}`)),
      table && pointTable(table, settings, date, folder, columns).catch(asFailureToUpdate(`the table ${table}`)),
    ]);
    const [first, second] = updates.flatMap((update): Error[] => (update.status === 'rejected' ? [update.reason] : []));
    if (first && second) first.message += `\n${second.message}`;
    if (first) throw first;
  }
}

async function pointTable(
  table: string,
  { runner, history, output }: Settings,
  date: string,
  folder: string,
  columns: ResultColumns,
): Promise<void> {
  const { CatalogTable } = await import('../store/aws/catalog.js');
  const published = columns.filter(({ name }) => history !== 'table' || name !== HISTORY_COLUMN);
  await new CatalogTable(table, regionOf(runner)).point(date, folder, catalogColumns(published), output);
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
