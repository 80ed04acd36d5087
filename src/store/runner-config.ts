import { z } from 'zod';
import type { Engine } from '../compile/plan.js';

export const SPARK_LINES = ['3.5', '4.1'] as const;
export type SparkLine = (typeof SPARK_LINES)[number];

export const ENGINES = ['spark', 'sail'] as const satisfies readonly Engine[];
export type { Engine };

const TAG_CHARACTERS = 'may hold only letters, digits, spaces and /_.:=+@-';
const price = z.number().nonnegative('must not be negative').optional();

const common = {
  /** How often a job is submitted again after its infrastructure failed. Default: 2 on EMR Serverless and Glue, else 0. */
  resubmits: z.int().min(0, 'must be 0 to 10').max(10, 'must be 0 to 10').optional(),
  /** Spark properties, such as `spark.executor.memory`. Those that results depend on are set by the job, and win. */
  sparkConf: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()], 'must be text')).optional(),
};

const onWorker = {
  ...common,
  /** How long the machine of a job may have no worker, while others do, before the job is given up. Default: 300. */
  lostAfterSeconds: z.number().min(1, 'must be at least 1').optional(),
};

const service = {
  ...common,
  /** Default: the AWS SDK's. */
  region: z.string().optional(),
  /** The longest pause between polls. Default: 30. */
  pollSeconds: z.number().positive('must be above zero').optional(),
  /** Fields of the service's StartJobRun, merged over ours. What identifies the job and its script stays ours. */
  raw: z.record(z.string(), z.unknown()).optional(),
};

function minutes(most: number): z.ZodOptional<z.ZodInt> {
  return z.int().min(5, `must be 5 to ${most}`).max(most, `must be 5 to ${most}`).optional();
}

const sparkSubmit = z.strictObject({
  kind: z.literal('spark-submit'),
  /** As for `spark-submit --master`. */
  master: z.string(),
  /** Default: `spark-submit` in SPARK_HOME, else on the PATH. */
  command: z.string().optional(),
  /** More flags, such as `--queue`. */
  args: z.array(z.string()).optional(),
  ...onWorker,
});

const sparkConnect = z.strictObject({
  kind: z.literal('spark-connect'),
  /** A request is kept in the workflow's history, so a token goes in the worker's SPARK_CONNECT_AUTHENTICATE_TOKEN instead. */
  remote: z
    .string()
    .regex(
      /^sc:\/\/(?!.*token=)\S+$/i,
      'must be like sc://host:15002, with any token in SPARK_CONNECT_AUTHENTICATE_TOKEN instead',
    ),
  ...onWorker,
});

const local = z.strictObject({
  kind: z.literal('local'),
  spark: z.enum(SPARK_LINES).optional(),
  /** Default: spark. */
  engine: z.enum(ENGINES).optional(),
  ...onWorker,
});

const emrServerless = z.strictObject({
  kind: z.literal('emr-serverless'),
  applicationId: z.string().regex(/^[\da-z]{1,64}$/, 'must be an id such as 00f1abcdef234567, not a name or an ARN'),
  roleArn: z.string().regex(/^arn:[\w-]+:iam::\d{12}:role\/\S+$/, 'must be like arn:aws:iam::123456789012:role/name'),
  /** The service ends the job after this long, even if no worker is left to. Default: 720. */
  timeoutMinutes: minutes(1_000_000),
  tags: z
    .record(
      z.string().regex(/^[\w /.:=+@-]{1,128}$/, TAG_CHARACTERS),
      z.string().regex(/^[\w /.:=+@-]{0,256}$/, TAG_CHARACTERS),
    )
    .optional(),
  /** Where the service puts logs. Default: `logs` in the attempt's folder. */
  logUri: z.string().startsWith('s3://', 'must begin with s3://').optional(),
  /** Dollars for the estimate. Default: those of us-east-1 on x86. */
  prices: z.strictObject({ vcpuHour: price, memoryGbHour: price, storageGbHour: price }).optional(),
  ...service,
});

const glue = z.strictObject({
  kind: z.literal('glue'),
  /** A Spark job that exists already. Its script is replaced for each run. */
  jobName: z.string().min(1, 'must not be empty'),
  /** Default, for this and `workers`: the job's own. */
  workerType: z.string().optional(),
  workers: z.int().min(2, 'must be at least 2').optional(),
  /** Glue ends the job after this long, even if no worker is left to. Default: 480. */
  timeoutMinutes: minutes(7 * 24 * 60),
  /** Dollars for the estimate. Default: that of us-east-1. */
  prices: z.strictObject({ dpuHour: price }).optional(),
  ...service,
});

export const RUNNER_KINDS = ['local', 'spark-submit', 'spark-connect', 'emr-serverless', 'glue'] as const;

export const runnerSchema = z.discriminatedUnion(
  'kind',
  [local, sparkSubmit, sparkConnect, emrServerless, glue],
  `must be one of ${RUNNER_KINDS.join(', ')}`,
);
export type RunnerConfig = z.infer<typeof runnerSchema>;
export type SparkSubmitConfig = z.infer<typeof sparkSubmit>;
export type SparkConnectConfig = z.infer<typeof sparkConnect>;
export type EmrServerlessConfig = z.infer<typeof emrServerless>;
export type GlueConfig = z.infer<typeof glue>;

/** Whether the job's driver runs away from the worker, and so can reach only S3. */
export function isService({ kind }: RunnerConfig): boolean {
  return kind === 'emr-serverless' || kind === 'glue';
}

export function engineOf(config: RunnerConfig): Engine {
  return (config.kind === 'local' && config.engine) || 'spark';
}

export function resubmitsOf(config: RunnerConfig): number {
  return config.resubmits ?? (isService(config) ? 2 : 0);
}

/** That of the job, and so of the catalog tables that it reads and publishes. Undefined for the SDK's default. */
export function regionOf(config: RunnerConfig | undefined): string | undefined {
  return config && 'region' in config ? config.region : undefined;
}
