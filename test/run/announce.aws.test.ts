import { CreateDatabaseCommand, CreateTableCommand, GlueClient } from '@aws-sdk/client-glue';
import { afterAll, expect, it } from 'vitest';
import { CatalogTable } from '../../src/aws/catalog.js';
import { describeInput } from '../../src/data/input.js';
import { announce } from '../../src/run/announce.js';
import { anywhere } from '../../src/store/anywhere.js';
import { publish } from '../../src/store/publishing.js';
import { BUCKET, startAws } from '../support/aws/gateway.js';

const aws = await startAws();
afterAll(aws.stop);
const glue = new GlueClient();
await glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'db' } }));

const COLUMNS = [{ name: 'Price', type: 'struct<`at`:timestamp_ntz>' }];
const InputFormat = 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat';
const createTable = (Name, rest = {}) =>
  glue.send(
    new CreateTableCommand({
      DatabaseName: 'db',
      TableInput: { Name, StorageDescriptor: { InputFormat, Location: `${BUCKET}/none` }, ...rest },
    }),
  );

async function movePointer(output, n, date = '2026-01-31') {
  await anywhere.write(`${output}/_runs/r${n}/k=a b/part-${n}`, `rows of ${n}`);
  await publish(output, {
    date,
    runId: `r${n}`,
    orderedAt: `${n}`,
    output: `${output}/_runs/r${n}`,
    rejected: null,
    rows: { input: 0, output: 0, rejected: 0 },
  });
}

async function publishRun(settings, n, date = '2026-01-31', columns = COLUMNS) {
  await movePointer(settings.output, n, date);
  await announce({ settings, date }, columns);
}

it('makes the table, moves a partition on a rerun, adds new columns, and follows a pointer that moves meanwhile', async () => {
  const settings = { output: `${BUCKET}/a`, table: 'db.made' };
  await publishRun(settings, 1);
  aws.spoil('GetTable', () => movePointer(settings.output, 3));
  await publishRun(settings, 2, '2026-01-31', [{ name: 'fee', type: 'double' }]);
  const table = new CatalogTable('db.made');
  expect(await table.partitions(undefined)).toMatchObject([
    { Values: ['2026-01-31'], StorageDescriptor: { Location: `${BUCKET}/a/_runs/r3` } },
  ]);
  expect((await table.get()).StorageDescriptor.Columns).toEqual([
    { Name: 'price', Type: 'struct<at:timestamp>' },
    { Name: 'fee', Type: 'double' },
  ]);
});

it('points a table without partitions at its latest date, whatever the order of the runs', async () => {
  await createTable('flat', { Description: 'Ours' });
  const settings = { output: `${BUCKET}/b`, table: 'db.flat' };
  await publishRun(settings, 1, '2026-01-31');
  await publishRun(settings, 2, '2026-01-30');
  expect(await new CatalogTable('db.flat').get()).toMatchObject({
    Description: 'Ours',
    StorageDescriptor: { Location: `${BUCKET}/b/_runs/r1` },
  });
});

it('keeps a plain copy that has _SUCCESS only while it is whole', async () => {
  const settings = { output: `${BUCKET}/c`, copy: true };
  const listing = async () => (await anywhere.list(`${BUCKET}/c/ds=2026-01-31`)).map(({ uri }) => uri.split('31/')[1]);
  await publishRun(settings, 1);
  const halfway = [];
  aws.spoil('PUT .*ds=2026-01-31/k=', async () => halfway.push(...(await listing())));
  await publishRun(settings, 2);
  expect([halfway, await listing()]).toEqual([
    ['k=a b/part-1', 'k=a b/part-2'],
    ['_SUCCESS', 'k=a b/part-2'],
  ]);
});

it('refuses tables that it would misread or could not publish to', async () => {
  await createTable('ice', { Parameters: { table_type: 'ICEBERG' } });
  await createTable('regions', { PartitionKeys: [{ Name: 'region', Type: 'string' }] });
  await expect(describeInput(anywhere, 'glue://db.ice')).rejects.toThrow(/not a plain Parquet table/);
  await expect(describeInput(anywhere, 'glue://db.absent')).rejects.toThrow(/has no table db\.absent/);
  await expect(describeInput(anywhere, 'glue://db.regions', { partitionFilter: "region = 'x'" })).rejects.toThrow(
    /no files match/,
  );
  await expect(new CatalogTable('db.regions').checkPublishable()).rejects.toThrow(/partitioned by region/);
  await expect(new CatalogTable('absent.t').checkPublishable()).rejects.toThrow(/find the database/);
});
