import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CreateDatabaseCommand, GlueClient } from '@aws-sdk/client-glue';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { freePorts } from '../../../src/api/temporal/embedded.js';
import { isHidden } from '../../../src/input/files.js';
import { packagePath } from '../../../src/package.js';
import { confFlags, sparkCommand } from '../../../src/spark/runners/spark-command.js';
import { cacheFolder } from '../../../src/spark/setup/cache.js';
import { ensureS3Jars } from '../../../src/spark/setup/s3-jars.js';
import { ensureSpark } from '../../../src/spark/setup/tools.js';
import { anywhere } from '../../../src/store/anywhere.js';
import { CatalogTable } from '../../../src/store/aws/catalog.js';
import { BUCKET, startAws } from '../../support/aws/gateway.js';
import { sparkSubmit } from '../../support/aws/spark.js';
import { cli, until } from '../../support/cli.js';
import { conformance, readRows, temporaryFolders } from '../../support/files.js';
import { rule } from '../../support/rules.js';
import { sparkLines } from '../../support/spark-lines.js';

const folderWith = temporaryFolders();
const aws = await startAws();
afterAll(aws.stop);
const install = await ensureSpark('3.5', console.error);

/** The flight rules on real fares where those are at hand, and else the example's fares with a Python rule. */
const FILES = conformance
  ? {
      rules: readFileSync(join(conformance, 'workloads/flights.json')),
      functions: readFileSync(join(conformance, 'workloads/flights_functions.py')),
      input: readFileSync(join(conformance, 'cases/flights/itineraries.csv')),
    }
  : {
      rules: JSON.stringify({ rules: [rule('Half', 'stops > 0', { fare: 'half(fare)' })] }),
      functions: 'from pyspark.sql.functions import udf\nudfs_dict = {"half": udf(lambda x: x / 2, "double")}',
      input: readFileSync(packagePath('examples/flights/fares.csv')),
    };
const path = folderWith(FILES);
for (const [name, content] of Object.entries(FILES)) await anywhere.write(`${BUCKET}/a b/${name}`, content);

/** Runs the command on the files in a folder or a prefix, and gives the rows that it published. */
async function rowsFrom(base, ...flags) {
  const files = Object.keys(FILES).flatMap((name) => [`--${name}`, `${base}/${name}`]);
  const { json } = await cli(path(), [
    'run',
    ...files,
    '--output',
    base.startsWith(BUCKET) ? `${BUCKET}/out` : `${base}/out`,
    '--spark',
    '3.5',
    '--json',
    ...flags,
  ]);
  expect(json).toMatchObject({ error: null, status: 'published' });
  return download(json.output);
}

async function download(folder) {
  const copy = folderWith();
  for (const [at, { uri }] of (await anywhere.list(folder, isHidden)).entries()) {
    await anywhere.write(copy(`${at}`), await anywhere.read(uri));
  }
  return (await readRows(copy())).map((row) => JSON.stringify(row)).sort();
}

let local: Promise<string[]> | undefined;
function localRows() {
  local ??= rowsFrom(path());
  return local;
}

async function expectLocalRows(rows) {
  expect(rows.length).toBeGreaterThan(400);
  expect(rows).toEqual(await localRows());
}

const work = (job) => sparkSubmit(job, folderWith()());

it('on EMR Serverless, with the store in S3', async () => {
  const { runner } = aws.add('emr-serverless', { work });
  const flags = ['--runner', runner.kind, '--application-id', runner.applicationId, '--role-arn', runner.roleArn];
  const config = folderWith({ 'fast.yaml': 'pollSeconds: 0.5' })('fast.yaml');
  await expectLocalRows(
    await rowsFrom(`${BUCKET}/a b`, ...flags, '--runner-config', config, '--store', `${BUCKET}/store`),
  );
  const command = async (...args) => (await cli(path(), [...args, '--store', `${BUCKET}/store`, '--json'])).json;
  const [{ runId, status }] = (await command('runs')).runs;
  const { outcomes } = JSON.parse(
    Buffer.from(await anywhere.read(`${BUCKET}/out/_runs/${runId}/1/report.json`)).toString(),
  );
  const { files, hashes } = outcomes[0].result.output;
  expect([status, Object.keys(hashes).sort(), (await command('audit', runId)).intact]).toEqual([
    'published',
    files,
    true,
  ]);
  expect(await command('replay', runId)).toMatchObject({ identical: true });
});

it('on Glue, with the store on a disk', async () => {
  const { runner } = aws.add('glue', { work });
  await localRows();
  const config = folderWith({
    'glue.json': { ...runner, pollSeconds: 0.5, sparkConf: { 'spark.sql.shuffle.partitions': 2 } },
  })('glue.json');
  await expectLocalRows(await rowsFrom(`${BUCKET}/a b`, '--runner-config', config));
  const [{ runId }] = (await cli(path(), ['runs', '--json'])).json.runs;
  expect((await cli(path(), ['explain', runId, '--where', 'true', '--limit', '1', '--json'])).json.rows).toMatchObject([
    { reproduced: true },
  ]);
  expect(await anywhere.list(`${BUCKET}/out/_runs/_queries`)).toEqual([]);
});

it('on the newest local Spark, with the data in S3', async () => {
  await expectLocalRows(await rowsFrom(`${BUCKET}/a b`, '--spark', sparkLines.at(-1)));
});

it('from Parquet in S3, of which it copies what it can', async () => {
  const ids = Array.from({ length: 3000 }, (_, at) => at);
  const columnData = [
    { name: 'label', data: ids.map((id) => `item ${id}`), type: 'STRING' },
    { name: 'n', data: ids, type: 'INT32' },
  ];
  const input = `${BUCKET}/a b/items/a.parquet`;
  await anywhere.write(input, new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 1000 })));
  const own = folderWith({ 'rules.json': { rules: [rule('R', '1 / (n - 1500) != 0', { n: 'n * 2' })] } });
  const places = ['--rules', 'rules.json', '--input', input, '--output', `${BUCKET}/copied`];
  const { json } = await cli(own(), ['run', ...places, '--max-rejected', '1', '--json']);
  expect(json).toMatchObject({ error: null, evaluator: { name: 'kernel', copiedColumns: ['label'] } });
  const rows = (await download(json.output)).map((text) => JSON.parse(text));
  expect(rows.sort((a, b) => a.n - b.n).map(({ label, n }) => [label, n])).toEqual(
    ids.filter((id) => id !== 1500).map((id) => [`item ${id}`, id * 2]),
  );
});

// The Java that Rulewright installs lacks a module that Spark's own launcher asks for.
it.skipIf(process.env.WARM_SPARK_JAVA.startsWith(cacheFolder()))(
  'on a standalone master with two workers',
  async () => {
    const [port] = await freePorts(1);
    const folder = folderWith();
    const master = `spark://127.0.0.1:${port}`;
    const env = {
      SPARK_HOME: install.home,
      SPARK_LOCAL_IP: '127.0.0.1',
      PYSPARK_PYTHON: install.python,
      SPARK_DAEMON_MEMORY: '512m',
    };
    let log = '';
    const daemon = (name, ...args) => {
      const flags = ['--host', '127.0.0.1', '--webui-port', '0', ...args];
      const child = spawn(join(install.home, 'bin/spark-class'), [`org.apache.spark.deploy.${name}`, ...flags], {
        env: { ...process.env, ...env },
      });
      child.stderr.on('data', (text) => (log += text));
      onTestFinished(() => child.kill() && once(child, 'exit'));
    };
    daemon('master.Master', '--port', String(port));
    await until(() => log.includes('ALIVE'));
    for (const name of ['a', 'b']) {
      daemon('worker.Worker', '--cores', '1', '--memory', '1g', '--work-dir', folder(name), master);
    }
    await until(() => log.split('Successfully registered').length === 3);

    Object.assign(process.env, env);
    await expectLocalRows(await rowsFrom(path(), '--runner', 'spark-submit', '--master', master));
    expect([readdirSync(folder('a')).length, readdirSync(folder('b')).length]).toEqual([1, 1]);
  },
);

/** Settings that reach S3 as `s3a://` alone, as on plain Hadoop. */
async function plainHadoop(spark) {
  const s3Jars = await ensureS3Jars(spark, console.error);
  const { command, env } = sparkCommand(spark, [], { inputBytes: 0, s3Jars });
  const mapping = command.findIndex((word) => word.startsWith('spark.hadoop.fs.s3.impl='));
  return { command: command.toSpliced(mapping - 1, 2), env };
}

it('through spark-submit on a cluster that knows only s3a://', async () => {
  const { command, env } = await plainHadoop(install);
  const quoted = (words) => words.map((word) => `'${word}'`).join(' ');
  const own = ['SPARK_HOME', 'SPARK_LOCAL_IP', 'PYSPARK_PYTHON'].map((name) => `${name}=${env[name]}`);
  const program = folderWith({ submit: `#!/bin/sh\nexec env ${quoted([...own, ...command])} "$@"\n` })('submit');
  chmodSync(program, 0o755);
  const config = folderWith({ 'runner.json': { kind: 'spark-submit', master: 'local[2]', command: program } });
  const flags = ['--runner-config', config('runner.json'), '--store', 's3a://bucket/plain'];
  await expectLocalRows(await rowsFrom(`${BUCKET}/a b`, ...flags));
});

it('on a Spark Connect server', async () => {
  const [port] = await freePorts(1);
  const server = await ensureSpark('4.1', console.error);
  const sparkConf = {
    'spark.connect.grpc.binding.address': '127.0.0.1',
    'spark.connect.grpc.binding.port': port,
    'spark.log.level': 'INFO',
  };
  const main = ['--class', 'org.apache.spark.sql.connect.service.SparkConnectServer', 'spark-internal'];
  const { command, env } = await plainHadoop(server);
  const args = [...command.slice(1), ...confFlags(sparkConf), ...main];
  const child = spawn(command[0], args, { cwd: folderWith()(), env, stdio: ['ignore', 'ignore', 'pipe'] });
  onTestFinished(() => child.kill() && once(child, 'exit'));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await until(() => log.includes('Spark Connect server started'));
  await expectLocalRows(
    await rowsFrom(
      `${BUCKET}/a b`,
      '--runner',
      'spark-connect',
      '--remote',
      `sc://127.0.0.1:${port}`,
      '--store',
      `${BUCKET}/connect`,
    ),
  );
  const files = ['--rules', 'rules', '--against', 'rules', '--input', 'input', '--functions', 'functions'];
  const { json } = await cli(path(), [
    'diff',
    ...files,
    '--runner',
    'spark-connect',
    '--remote',
    `sc://127.0.0.1:${port}`,
    '--json',
  ]);
  expect(json.rows).toMatchObject({ compared: (await localRows()).length, changed: 0 });

  const zoned = folderWith({
    'rules.json': {
      rules: [rule('R', [], { h: 'hour_of(t)' })],
      checks: [{ name: 'InTokyo', expression: "h = '21'" }],
    },
    'functions.py': 'udfs_dict = {"hour_of": lambda moment: str(moment.hour)}',
    'a.csv': 't\n2026-01-31T12:00:00Z\n',
  });
  const run = ['run', '--rules', 'rules.json', '--functions', 'functions.py', '--input', 'a.csv', '--output', 'out'];
  const remote = ['--runner', 'spark-connect', '--remote', `sc://127.0.0.1:${port}`];
  const inTokyo = await cli(zoned(), [...run, ...remote, '--time-zone', 'Asia/Tokyo', '--json']);
  expect(inTokyo.json).toMatchObject({ error: null, checks: [{ name: 'InTokyo', failed: 0 }] });

  const runner = {
    kind: 'spark-connect',
    remote: `sc://127.0.0.1:${port}`,
    sparkConf: { 'spark.sql.shuffle.partitions': 3 },
  };
  const own = folderWith({
    'job.py':
      'from pyspark.sql import SparkSession\nprint("partitions", SparkSession.builder.getOrCreate().conf.get("spark.sql.shuffle.partitions"))',
    'rulewright.config.json': { dags: [{ id: 'own', tasks: { job: { kind: 'spark', script: 'job.py', runner } } }] },
  });
  const [task] = (await cli(own(), ['trigger', 'own', '--json'])).json.runs[0].tasks;
  expect([task.state, readFileSync(task.result.logs, 'utf8')]).toEqual([
    'success',
    expect.stringContaining('partitions 3'),
  ]);
});

it('from a catalog table, into another', async () => {
  const glue = new GlueClient();
  await glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'shop' } }));
  const source = new CatalogTable('shop.orders');
  for (const [date, n] of [
    ['2026-01-29', 1],
    ['2026-01-30', 2],
    ['2026-01-31', 3],
  ]) {
    await anywhere.write(
      `${BUCKET}/anywhere/k=${n}/a.parquet`,
      new Uint8Array(parquetWriteBuffer({ columnData: [{ name: 'n', data: [n] }] })),
    );
    await source.point(date, `${BUCKET}/anywhere/k=${n}`, [{ Name: 'n', Type: 'int' }], `${BUCKET}/anywhere`);
  }
  const own = folderWith({ 'rules.json': { rules: [rule('R', [], { n: 'n * day(ds)' })] } });
  const input = ['--input', 'glue://shop.orders', '--partition-filter', "ds >= '2026-01-30'"];
  const output = [
    '--output',
    `${BUCKET}/priced`,
    '--table',
    'shop.priced',
    '--history',
    'table',
    '--date',
    '2026-02-01',
  ];
  const { json } = await cli(own(), ['run', '--rules', 'rules.json', ...input, ...output, '--spark', '3.5', '--json']);
  expect(json.error).toBeNull();
  expect(await download(json.output)).toEqual(['{"n":60,"ds":"2026-01-30"}', '{"n":93,"ds":"2026-01-31"}']);
  expect(await new CatalogTable('shop.priced').partitions(undefined)).toMatchObject([
    { Values: ['2026-02-01'], StorageDescriptor: { Location: json.output } },
  ]);
});
