import { CreateDatabaseCommand, GlueClient } from '@aws-sdk/client-glue';
import { afterAll, expect, it } from 'vitest';
import { tallyOf } from '../../../src/compile/tally.js';
import { anywhere } from '../../../src/store/anywhere.js';
import { jobPolicy, workerPolicy } from '../../../src/store/aws/policy.js';
import { BUCKET, JOB_ROLE, startAws } from '../../support/aws/gateway.js';
import { ACCOUNT, applicationArn, isAllowed, REGION, without } from '../../support/aws/permissions.js';
import { fakeWork, uploadProject } from '../../support/aws/project.js';
import { cli } from '../../support/cli.js';
import { temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();
const aws = await startAws();
afterAll(aws.stop);
await new GlueClient().send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'shop' } }));

const PLACES = {
  partition: 'aws',
  region: REGION,
  account: ACCOUNT,
  store: 'bucket/store',
  input: 'bucket/input',
  output: 'bucket/output',
  database: 'shop',
};

it('lets a DAG on Glue run two nights with a table and a copy, be cleared, unpublished and pruned', async () => {
  const { name, runner } = aws.add('glue', { work: fakeWork });
  aws.grant('dummy-glue-key', workerPolicy({ ...PLACES, glueJob: name }));
  const { rules, input } = await uploadProject('input');
  const price = {
    kind: 'apply-rules',
    rules,
    input,
    output: `${BUCKET}/output`,
    table: 'shop.priced',
    copy: true,
    keepInput: true,
    runner: 'glue',
  };
  const path = folderWith({
    'rulewright.config.json': { runners: { glue: runner }, dags: [{ id: 'night', tasks: { price } }] },
  });
  const env = { AWS_ACCESS_KEY_ID: 'dummy-glue-key', RULEWRIGHT_STORE: `${BUCKET}/store/${path().split('/').at(-1)}` };
  const command = async (...args) => (await cli(path(), [...args, '--json'], env)).json;

  for (const args of [
    ['trigger', 'night', '--date', '2026-01-30'],
    ['trigger', 'night', '--date', '2026-01-31'],
    ['clear', 'night', 'price'],
  ]) {
    expect((await command(...args)).runs).toMatchObject([{ status: 'success' }]);
  }
  const [{ runId: latest }, { runId: before }] = (await command('runs')).runs;
  expect((await command('unpublish', latest)).current).toBe(before);
  expect((await command('prune', '--older-than', '0d', '--apply')).removed).toMatchObject([{ runId: latest }]);
  expect(aws.denials).toEqual([]);
});

it('does not let a job publish, or touch the store or its input', () => {
  const may = (key) => isAllowed(jobPolicy(PLACES), ['s3:PutObject', `arn:aws:s3:::bucket/${key}`]);
  const keys = [
    'output/a/_runs/1/report.json',
    'output/a/_published/2026-01-31.json',
    'store/runs/1/record.json',
    'input/a.csv',
  ];
  expect(keys.map(may)).toEqual([true, false, false, false]);
});

/** What the trial's ruleset would give. */
function likeTheTrial({ counted, output }) {
  Object.assign(counted, { tally: String(tallyOf([2])) });
  Object.assign(output, {
    firings: [{ position: 1, count: 2 }],
    checks: [{ name: 'Expected', failed: 0, samples: [] }],
  });
}

it.each([
  ['s3:DeleteObject', 'Store', /s3:DeleteObject/],
  ['emr-serverless:CancelJobRun', 'Runner', /emr-serverless:CancelJobRun/],
  ['iam:PassRole', 'Live run', /iam:PassRole/],
  ['glue:CreatePartition', 'Live run', /glue:CreatePartition/],
  ['glue:UpdatePartition', 'Live catalog', /glue:UpdatePartition/],
])('has the doctor name a missing %s', async (action, name, message) => {
  const { runner, service } = aws.add('emr-serverless', { work: (job) => fakeWork(job, { change: likeTheTrial }) });
  const emr = { application: applicationArn(runner.applicationId), jobRole: JOB_ROLE };
  aws.grant('dummy-lacking-key', without(workerPolicy({ ...PLACES, emr }), action));
  const path = folderWith({ 'runner.json': runner });
  const output = `${BUCKET}/output/${runner.applicationId}`;
  const flags = [
    '--runner-config',
    'runner.json',
    '--output',
    output,
    '--table',
    'shop.other',
    '--store',
    `${BUCKET}/store/doctor`,
  ];
  const { code, json } = await cli(path(), ['doctor', '--live', ...flags, '--json'], {
    AWS_ACCESS_KEY_ID: 'dummy-lacking-key',
  });
  expect([code, json.checks.find(({ status }) => status === 'problem')]).toMatchObject([
    2,
    { name, detail: expect.stringMatching(message) },
  ]);
  expect([service.live, await anywhere.list(`${output}/_runs`)]).toEqual([[], []]);
});
