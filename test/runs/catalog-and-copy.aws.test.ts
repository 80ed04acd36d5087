import { CreateDatabaseCommand, CreateTableCommand, GetPartitionsCommand, GlueClient } from '@aws-sdk/client-glue';
import { afterAll, expect, it, vi } from 'vitest';
import { describeInput } from '../../src/input/input.js';
import { updateCatalogAndCopy } from '../../src/runs/catalog-and-copy.js';
import { sendLineage } from '../../src/runs/lineage.js';
import { anywhere } from '../../src/store/anywhere.js';
import { CatalogTable } from '../../src/store/aws/catalog.js';
import { publish, readPointer } from '../../src/store/publishing.js';
import { BUCKET, startAws } from '../support/aws/gateway.js';
import { uploadProject } from '../support/aws/project.js';
import { listener } from '../support/dags.js';
import { fakeRun, prepareRun } from '../support/runs.js';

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
  await updateCatalogAndCopy({ settings, date }, columns);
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

it('gives every partition the types that the table has, whatever the rules write', async () => {
  const settings = { output: `${BUCKET}/d`, table: 'db.steady' };
  const writing = (column) => [
    { name: 'n', type: column === 'a' ? 'bigint' : 'int' },
    {
      name: '_history',
      type: `struct<\`fired\`:array<int>,\`changes\`:struct<\`${column}\`:struct<\`by\`:array<int>>>>`,
    },
  ];
  await publishRun(settings, 1, '2026-01-30', writing('a'));
  await publishRun(settings, 2, '2026-01-31', writing('b'));
  const { Partitions } = await glue.send(new GetPartitionsCommand({ DatabaseName: 'db', TableName: 'steady' }));
  const described = [await new CatalogTable('db.steady').get(), ...Partitions];
  expect(described.map(({ StorageDescriptor }) => StorageDescriptor.Columns)).toEqual(
    Array(3).fill([
      { Name: 'n', Type: 'bigint' },
      { Name: '_history', Type: 'struct<fired:array<int>>' },
    ]),
  );
});

it("refuses a column that the table's type cannot hold: before the job if it is known, and else before publishing", async () => {
  const StorageDescriptor = {
    InputFormat,
    Columns: [
      { Name: 'n', Type: 'date' },
      { Name: 'code', Type: 'varchar(3)' },
    ],
  };
  await createTable('typed', { PartitionKeys: [{ Name: 'ds', Type: 'string' }], StorageDescriptor });
  const store = `${BUCKET}/typed/store`;
  const request = { ...(await uploadProject('typed')), table: 'db.typed' };
  const { error } = await fakeRun(store, request);
  expect([error.message, await readPointer(request.output, request.date)]).toEqual([
    expect.stringContaining('n is date there, and bigint here'),
    undefined,
  ]);
  await anywhere.write(request.input, 'n,code\n1,7\n');
  await expect(prepareRun(store, request)).rejects.toThrow('code is varchar(3) there, and bigint here');
});

it('refuses a table whose partitions Athena computes for itself', async () => {
  await createTable('projected', { Parameters: { 'projection.enabled': 'TRUE' } });
  await expect(new CatalogTable('db.projected').checkPublishable()).rejects.toThrow(/partition projection/);
  await expect(describeInput(anywhere, 'glue://db.projected')).rejects.toThrow(/partition projection/);
});

it("uses the catalog in the runner's region, and names its tables for lineage as others do", async () => {
  const region = 'eu-west-2';
  await new GlueClient({ region }).send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'abroad' } }));
  const runner = { ...aws.add('emr-serverless', {}).runner, region };
  const store = `${BUCKET}/abroad/store`;
  const request = { ...(await uploadProject('abroad')), runner };
  const first = await fakeRun(store, { ...request, table: 'abroad.priced' });
  expect(await new CatalogTable('abroad.priced', region).partitions(undefined)).toHaveLength(1);
  const reading = { ...request, input: 'glue://abroad.priced', output: `${request.output}2`, table: 'abroad.next' };
  const second = await prepareRun(store, reading);

  const server = await listener();
  vi.stubEnv('OPENLINEAGE_URL', server.url);
  await sendLineage(first);
  const { runId } = second.attempt;
  await sendLineage({ ...(await second.store.read(runId, 'start')), pinned: await second.store.read(runId, 'pinned') });
  const named = (table) => ({ namespace: 'arn:aws:glue:eu-west-2:123456789012', name: `table/abroad/${table}` });
  const linked = (table) => [{ facets: { symlinks: { identifiers: [{ ...named(table), type: 'TABLE' }] } } }];
  expect(server.received.map(({ body }) => body)).toMatchObject([
    { outputs: linked('priced') },
    { inputs: [named('priced')], outputs: linked('next') },
  ]);
});
