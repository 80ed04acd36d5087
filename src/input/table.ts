import pMap from 'p-map';
import { RulewrightError } from '../errors.js';
import { NULL_PARTITION } from '../rules/names.js';
import { findField, parseType } from '../rules/sql/types.js';
import { CatalogTable } from '../store/aws/catalog.js';
import { absolute } from '../store/locations.js';
import { badInput } from './bad-input.js';
import { type Chooser, FILES_AT_ONCE, isHidden } from './files.js';
import type { Listed, Reading } from './layout.js';
import { readNative } from './native.js';
import { byValues } from './partitions.js';

/** The files of a catalog table. Partition values come from the catalog, since a partition may be in any folder. */
export async function listTable(
  reading: Reading,
  name: string,
  { partitionFilter: filter, region }: { partitionFilter?: string | undefined; region?: string | undefined },
  choose: Chooser,
): Promise<Listed> {
  const { storage, location } = reading;
  const catalog = new CatalogTable(name, region);
  const table = await catalog.get();
  if (!table) {
    throw new RulewrightError('usage', `The Glue Data Catalog has no table ${name}. Check its name and the region.`);
  }
  const keys = (table.PartitionKeys ?? []).map(({ Name = '', Type = 'string' }) => ({
    name: Name,
    type: parseType(Type),
  }));
  if (keys.length === 0 && filter !== undefined) {
    throw new RulewrightError('usage', `${name} has no partitions to filter. Leave the filter out.`);
  }
  const parts =
    keys.length > 0 ? await catalog.partitions(filter) : [{ Values: [], StorageDescriptor: table.StorageDescriptor }];

  const listed = await pMap(
    parts,
    async ({ Values = [], StorageDescriptor }) => ({
      values: Values.map((value) => (value === NULL_PARTITION ? null : value)),
      files: (await storage.list(absolute(StorageDescriptor?.Location ?? ''), isHidden)).filter(({ size }) => size > 0),
    }),
    { concurrency: FILES_AT_ONCE },
  );
  const present = listed.flatMap((part) => part.files);
  if (present.length === 0) {
    throw badInput(location, `no files${filter ? ` match ${filter}` : ''}`, 'Check that the data has arrived');
  }
  const files = await choose(present);
  const layout = await readNative({ ...reading, files }, 'parquet');
  const valuesByFile = new Map(listed.flatMap(({ values, files }) => files.map(({ uri }) => [uri, values])));
  const groups = layout.parts.flatMap((part) => byValues(part, (uri) => valuesByFile.get(uri)));
  return {
    location,
    files,
    partitions: keys,
    foldersOf: (uri) => valuesByFile.get(uri) ?? [],
    layout: { ...layout, own: layout.own.filter((column) => !findField(keys, column.name)), parts: groups },
  };
}
