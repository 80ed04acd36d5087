import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it } from 'vitest';
import { inspectInput } from '../../src/api/inspect.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();

function fileWith(element, data) {
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'x', repetition_type: 'OPTIONAL', ...element },
  ];
  const bytes = new Uint8Array(parquetWriteBuffer({ schema, columnData: [{ name: 'x', data }] }));
  return folderWith({ 'a.parquet': bytes })('a.parquet');
}

it('keeps the microseconds of nanoseconds, and says so unless the column is declared', async () => {
  const logical_type = { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'NANOS' };
  const file = fileWith({ type: 'INT64', logical_type }, [1_000_001_999n, -1n]);
  const { columns, rows, problems } = await inspectInput(file);
  expect(columns).toEqual([{ name: 'x', type: 'timestamp' }]);
  expect(rows.map(({ x }) => x)).toEqual(['1970-01-01T00:00:01.000001Z', '1969-12-31T23:59:59.999999Z']);
  expect(problems).toMatchObject([{ code: 'nanoseconds', suggestion: expect.stringContaining('"x timestamp"') }]);
  expect((await inspectInput(file, { schema: 'x timestamp' })).problems).toEqual([]);
});

it('refuses a column that Spark has no type for, by its name', async () => {
  const wide = { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 32, converted_type: 'DECIMAL', precision: 60, scale: 2 };
  await expect(inspectInput(fileWith(wide, [1n]))).rejects.toThrow(/a\.parquet: Spark has no type for the column x/);
});
