import { execFile } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { CreateDatabaseCommand, GetTablesCommand, GlueClient } from '@aws-sdk/client-glue';
import { PutBucketVersioningCommand, S3Client } from '@aws-sdk/client-s3';
import { unzipSync } from 'fflate';
import { load } from 'js-yaml';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { joinEmbeddedServer } from '../../../src/api/temporal/embedded.js';
import { packagePath } from '../../../src/package.js';
import { anywhere } from '../../../src/store/anywhere.js';
import { ensureCfnLint } from '../../support/aws/cfn-lint.js';
import { BUCKET, JOB_ROLE, startAws } from '../../support/aws/gateway.js';
import { ACCOUNT, applicationArn, REGION } from '../../support/aws/permissions.js';
import { sparkSubmit } from '../../support/aws/spark.js';
import { cli, startCli, until } from '../../support/cli.js';
import { temporaryFolders } from '../../support/files.js';

// The tests of this file follow one project, from `init --aws` on, under the roles of its own template.

const folderWith = temporaryFolders();
const path = folderWith();
const aws = await startAws();
const run = promisify(execFile);
const { runner, service } = aws.add('emr-serverless', {
  work: (job) => sparkSubmit(job, folderWith()(), { AWS_ACCESS_KEY_ID: 'dummy-job-key' }),
});
const temporal = await joinEmbeddedServer(folderWith()(), console.error);
afterAll(() => Promise.all([aws.stop(), temporal.release()]));

const ENV = {
  AWS_ACCESS_KEY_ID: 'dummy-worker-key',
  TEMPORAL_ADDRESS: temporal.address,
  RULEWRIGHT_STORE: `${BUCKET}/store`,
};
const command = async (...args) => (await cli(path(), [...args, '--json'], ENV)).json;

/** What CloudFormation would fill in. */
const STACK = {
  'AWS::Partition': 'aws',
  'AWS::Region': REGION,
  'AWS::AccountId': ACCOUNT,
  Bucket: 'bucket',
  Database: 'shop',
  TaskQueue: 'rulewright',
  'Application.Arn': applicationArn(runner.applicationId),
  'Application.ApplicationId': runner.applicationId,
  'JobRole.Arn': JOB_ROLE,
};

function deployedTemplate() {
  const template = load(readFileSync(path('aws/template.yaml'), 'utf8'));
  return JSON.parse(JSON.stringify(template), (_, value) => {
    if (value?.Ref) return STACK[value.Ref];
    return value?.['Fn::Sub']?.replace(/\$\{(.*?)\}/g, (_, name) => STACK[name]) ?? value;
  });
}

beforeAll(async () => {
  await run(process.execPath, [packagePath('dist/src/cli/main.js'), 'init', '--aws', path()]);
  const { Resources } = deployedTemplate();
  aws.grant('dummy-worker-key', Resources.WorkerRole.Properties.Policies[0].PolicyDocument);
  aws.grant('dummy-job-key', Resources.JobRole.Properties.Policies[0].PolicyDocument);
  await new GlueClient().send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'shop' } }));
  const versioning = { Bucket: 'bucket', VersioningConfiguration: { Status: 'Enabled' } };
  await new S3Client({ forcePathStyle: true }).send(new PutBucketVersioningCommand(versioning));
});

it('writes a template that cfn-lint passes, and that fits in a request', async () => {
  const [python, ...args] = await ensureCfnLint();
  expect((await run(python, [...args, path('aws/template.yaml')])).stdout).toBe('');
  expect(statSync(path('aws/template.yaml')).size).toBeLessThan(51_200);
  await expect(
    run(python, [...args, folderWith({ 'bad.yaml': 'Resources: { A: { Type: AWS::S3::Buckit } }' })('bad.yaml')]),
  ).rejects.toThrow();
  expect((await command('dags')).error).toMatch(/no aws\/outputs\.json yet/);
  expect((await command('init', '--aws')).error).toMatch(/already has/);
});

const lambda = folderWith();

it('deploys the stack, and then a handler that is a small zip', async () => {
  const outputs = Object.entries(deployedTemplate().Outputs).map(([OutputKey, { Value }]) => ({
    OutputKey,
    OutputValue: Value,
  }));
  const bin = folderWith({
    'outputs.json': outputs,
    aws: `#!/bin/sh\ncd "$(dirname "$0")"; echo "$*" >> calls\ncase "$*" in *text) echo bucket;; *json) cat outputs.json;; esac\n`,
  });
  chmodSync(bin('aws'), 0o755);
  mkdirSync(path('node_modules/.bin'), { recursive: true });
  symlinkSync(packagePath(), path('node_modules/rulewright'));
  for (const name of ['@temporalio', 'esbuild', '.bin/esbuild']) {
    symlinkSync(packagePath('node_modules', name), path('node_modules', name));
  }

  await run('sh', [path('aws/deploy.sh'), 'TemporalAddress=host:7233'], {
    env: { ...process.env, PATH: `${bin()}:${process.env.PATH}` },
  });
  const [, key] = /^s3 cp .* s3:\/\/bucket\/(\S+)$/m.exec(readFileSync(bin('calls'), 'utf8'));
  expect(readFileSync(bin('calls'), 'utf8')).toContain(
    `--parameter-overrides TemporalAddress=host:7233 ArrivalCodeKey=${key}`,
  );
  const zip = readFileSync(path('aws/build/arrivals.zip'));
  expect(zip.length).toBeLessThan(5_000_000);
  await anywhere.write(lambda('arrivals.js'), unzipSync(zip)['arrivals.js']);
});

/** Delivers a night's orders, and calls the handler as Lambda would: alone in its folder, with an event from the queue. */
async function deliver(date) {
  const folder = `input/orders/ds=${date}`;
  await anywhere.write(`${BUCKET}/${folder}/orders.csv`, readFileSync(path('orders.csv')));
  await anywhere.write(`${BUCKET}/${folder}/_SUCCESS`, '');
  const detail = { bucket: { name: 'bucket' }, object: { key: `${folder}/_SUCCESS`, sequencer: '1' } };
  const event = { Records: [{ body: JSON.stringify({ source: 'aws.s3', 'detail-type': 'Object Created', detail }) }] };
  const call = `require('./arrivals.js').handler(${JSON.stringify(event)}).then(() => process.exit())`;
  const env = { ...process.env, ...ENV, TEMPORAL_NAMESPACE: 'default', TASK_QUEUE: 'rulewright' };
  await run(process.execPath, ['-e', call], { cwd: lambda(), env });
}

it('proves the set-up with a live trial, which leaves nothing behind', async () => {
  await anywhere.write(`${BUCKET}/input/sample.csv`, 'n\n1\n');
  const { ok, checks } = await command('doctor', '--live', '--input', `${BUCKET}/input/sample.csv`);
  expect(checks.slice(-4).map(({ name, status, detail }) => `${name}: ${status === 'ok' ? status : detail}`)).toEqual([
    'Live run: ok',
    'Live catalog: ok',
    'Live input: ok',
    'Clean-up: ok',
  ]);
  const { TableList } = await new GlueClient().send(new GetTablesCommand({ DatabaseName: 'shop' }));
  const left = [...(await anywhere.list(`${BUCKET}/store`)), ...(await anywhere.list(`${BUCKET}/output`))];
  expect([ok, TableList, left, aws.denials]).toEqual([true, [], [], []]);
});

it('runs two nights, a clear, a replay from an old version and a pruning, and is denied nothing', async () => {
  expect(await command('deploy')).toMatchObject({ changes: [{ dagId: 'nightly-pricing', schedule: 'create' }] });
  await command('pause', 'nightly-pricing');
  const worker = startCli(path(), ['worker', '--health-address', '127.0.0.1:0', '--json'], ENV);
  await until(() => worker.output.stdout.endsWith('\n'));
  const follow = async (...args) => (await command(...args, '--wait')).runs.map(({ status, error }) => error ?? status);
  for (const date of ['2026-01-30', '2026-01-31']) {
    await deliver(date);
    expect(await follow('trigger', 'nightly-pricing', '--date', date)).toEqual(['success']);
  }
  expect(await follow('clear', 'nightly-pricing', 'price')).toEqual(['success']);
  await command('resume', 'nightly-pricing');
  const [current, replaced, first] = (await command('runs')).runs.map(({ runId }) => runId);

  await anywhere.write(`${BUCKET}/input/orders/ds=2026-01-30/orders.csv`, 'overwritten');
  expect(await command('replay', first, '--task-queue', 'rulewright')).toMatchObject({
    identical: true,
    restoredFiles: 1,
  });
  expect((await command('prune', '--older-than', '0d', '--apply')).removed).toMatchObject([{ runId: replaced }]);
  for (const runId of [first, current]) expect((await command('audit', runId)).intact).toBe(true);
  expect([aws.denials, service.live]).toEqual([[], []]);

  const { healthUrl } = JSON.parse(worker.output.stdout);
  const statuses = () =>
    Promise.all(['healthz', 'readyz'].map(async (route) => (await fetch(`${healthUrl}/${route}`)).status));
  expect(await statuses()).toEqual([200, 200]);
  aws.spoil('/store/dags/deployment', 'denied', 100);
  expect(await statuses()).toEqual([200, 503]);
});
