// The one source of the permissions that the manual lists, that `init --aws` grants, and that the tests run under.
import { RUNS_FOLDER } from '../locations.js';

export interface Statement {
  Sid: string;
  Effect: 'Allow';
  Action: string[];
  Resource: string[];
  Condition?: object;
}

export interface Policy {
  Version: '2012-10-17';
  Statement: Statement[];
}

/** What a deployment uses. What is left out gets no statement. */
export interface Places {
  /** Such as `aws`. */
  partition: string;
  region: string;
  account: string;
  /** These are `bucket/prefix`. `input` also covers rules and functions that are read from S3. */
  store: string;
  input: string;
  output: string;
  /** The ARNs of the EMR Serverless application and of its jobs' role. */
  emr?: { application: string; jobRole: string } | undefined;
  glueJob?: string | undefined;
  /** The catalog database of the tables that runs read or publish. */
  database?: string | undefined;
  /** The ARN of the customer's key that the buckets are encrypted with. */
  kmsKey?: string | undefined;
}

/** `doctor --live` makes a table whose name begins so, and deletes it again. */
export const PROBE_TABLE_PREFIX = 'rulewright_doctor_';

const READ = ['s3:GetObject', 's3:GetObjectVersion'];
const WRITE = ['s3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload'];

export function workerPolicy(places: Places): Policy {
  const { store, input, output } = places;
  return policyOf([
    // Without this, S3 answers 403 for a file or a version that does not exist.
    allow('List', ['s3:ListBucket', 's3:ListBucketVersions'], buckets(places, [store, input, output])),
    allow('Read', READ, objectsBelow(places, [store, input, output])),
    allow('Write', WRITE, objectsBelow(places, [store, output])),
    ...emrStatements(places),
    ...glueStatements(places),
    ...catalogStatements(places),
    ...keyStatements(places),
  ]);
}

/** A job cannot publish, since the pointer is outside `_runs`. Outputs may lie at any depth below `output`. */
export function jobPolicy(places: Places): Policy {
  const { partition, input, output } = places;
  const inOutput = (...keys: string[]): string[] => keys.map((key) => `arn:${partition}:s3:::${output}${key}`);
  return policyOf([
    allow('List', ['s3:ListBucket', 's3:GetBucketLocation'], buckets(places, [input, output])),
    allow('Read', ['s3:GetObject'], objectsBelow(places, [input, output])),
    allow('Write', WRITE, inOutput(`/${RUNS_FOLDER}/*`, `/*/${RUNS_FOLDER}/*`)),
    // Hadoop and EMR keep an empty object for each folder above what they write.
    allow('MarkFolders', ['s3:PutObject', 's3:DeleteObject'], inOutput('/', '/*/', '_$folder$', '/*_$folder$')),
    ...keyStatements(places),
  ]);
}

function emrStatements({ emr }: Places): Statement[] {
  if (!emr) return [];
  const { application, jobRole } = emr;
  const named = (...actions: string[]): string[] => actions.map((action) => `emr-serverless:${action}`);
  const toEmr = { StringEquals: { 'iam:PassedToService': 'emr-serverless.amazonaws.com' } };
  return [
    allow('StartEmrJobs', named('GetApplication', 'StartJobRun', 'ListJobRuns', 'TagResource'), [application]),
    allow('FollowEmrJobs', named('GetJobRun', 'CancelJobRun', 'TagResource'), [`${application}/jobruns/*`]),
    { ...allow('PassJobRole', ['iam:PassRole'], [jobRole]), Condition: toEmr },
  ];
}

function glueStatements(places: Places): Statement[] {
  if (!places.glueJob) return [];
  const actions = ['glue:GetJob', 'glue:StartJobRun', 'glue:GetJobRun', 'glue:GetJobRuns', 'glue:BatchStopJobRun'];
  return [allow('RunGlueJob', actions, [glueArn(places, `job/${places.glueJob}`)])];
}

function catalogStatements(places: Places): Statement[] {
  const { database } = places;
  if (!database) return [];
  const tables = (pattern: string): string[] =>
    ['catalog', `database/${database}`, `table/${database}/${pattern}`].map((resource) => glueArn(places, resource));
  const publishing = ['glue:CreateTable', 'glue:UpdateTable', 'glue:CreatePartition', 'glue:UpdatePartition'];
  return [
    allow('ReadTables', ['glue:GetDatabase', 'glue:GetTable', 'glue:GetPartitions'], tables('*')),
    allow('PublishTables', publishing, tables('*')),
    allow('CleanUpAfterDoctor', ['glue:DeleteTable'], tables(`${PROBE_TABLE_PREFIX}*`)),
  ];
}

function keyStatements({ kmsKey }: Places): Statement[] {
  return kmsKey ? [allow('UseKey', ['kms:Decrypt', 'kms:GenerateDataKey'], [kmsKey])] : [];
}

function buckets({ partition }: Places, prefixes: string[]): string[] {
  return [...new Set(prefixes.map((prefix) => `arn:${partition}:s3:::${prefix.split('/')[0]}`))];
}

/** The prefix itself too, since a path is first asked whether it is one file. */
function objectsBelow({ partition }: Places, prefixes: string[]): string[] {
  return prefixes.flatMap((prefix) => [prefix, `${prefix}/*`]).map((keys) => `arn:${partition}:s3:::${keys}`);
}

function glueArn({ partition, region, account }: Places, resource: string): string {
  return `arn:${partition}:glue:${region}:${account}:${resource}`;
}

function allow(Sid: string, Action: string[], Resource: string[]): Statement {
  return { Sid, Effect: 'Allow', Action, Resource };
}

function policyOf(Statement: Statement[]): Policy {
  return { Version: '2012-10-17', Statement };
}
