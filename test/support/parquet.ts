import { parquetWriteBuffer } from 'hyparquet-writer';

/** A Parquet file of these columns, each named alone or as `name TYPE`. */
export function parquet(columns) {
  const columnData = Object.entries(columns).map(([heading, data]) => {
    const [name, type] = heading.split(' ');
    return { name, data, ...(type && { type }) };
  });
  return new Uint8Array(parquetWriteBuffer({ columnData }));
}
