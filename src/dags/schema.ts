import { z } from 'zod';
import { dateSchema, timeZoneSchema } from '../rules/clock.js';
import { paramsSchema } from '../rules/params.js';
import { DAY_MS, millisOf } from '../rules/time.js';
import { limitSchema } from '../runs/request.js';
import { optionalSettings } from '../store/records.js';
import { runnerSchema } from '../store/runner-config.js';
import { MAX_ITEMS } from './limits.js';
import { TRIGGER_RULES } from './trigger-rules.js';

const A_DURATION = 'must be a length of time such as 30s, 5m, 4h or 2d, of up to a year';
const A_FACTOR = 'must be true, false, or a number from 1 to 10';
const A_DATASET = 'must be up to 100 letters, digits and ._- and begin with a letter or digit';

export const nameSchema = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,63}$/, 'must be up to 64 letters, digits, _ and - and begin with a letter');
export const datasetSchema = z.string(A_DATASET).regex(/^[A-Za-z\d][\w.-]{0,99}$/, A_DATASET);

const duration = z
  .string(A_DURATION)
  .refine((text) => millisOf(text) > 0 && millisOf(text) <= 366 * DAY_MS, A_DURATION);
const text = z.string().min(1, 'must not be empty');
const between = (least: number, most: number): z.ZodInt =>
  z.int().min(least, `must be ${least} to ${most}`).max(most, `must be ${least} to ${most}`);
const oneOf = <const Word extends string>(...words: Word[]): z.ZodEnum<{ [Key in Word]: Key }> =>
  z.enum(words, `must be one of ${words.join(', ')}`);
const listOf = <Item extends z.ZodType>(
  item: Item,
  error: string,
): z.ZodType<z.output<Item>[], z.input<Item> | z.input<Item>[]> =>
  z
    .union([z.array(item), item], error)
    .transform((value) => (Array.isArray(value) ? value : [value]) as z.output<Item>[]);
const datasets = z.array(datasetSchema).min(1, 'must name a dataset');
const argument = z.union([z.string(), z.number(), z.boolean()], 'must be text, a number, true or false');
const names = listOf(z.string(), 'must be a list of task names');

const webhookCall = {
  kind: z.literal('webhook'),
  /** It, the headers and the body may read the worker's environment as `{{ env.NAME }}`, which keeps secrets out of Temporal. */
  url: z.string().regex(/^(https?:\/\/|\{\{)/, 'must begin with https:// or http://'),
  /** Default: POST. */
  method: oneOf('POST', 'PUT', 'PATCH', 'DELETE', 'GET').optional(),
  headers: z.record(z.string(), z.string()).optional(),
  /** Sent as JSON. Default: the DAG, date and run, with a line of `text`. */
  body: z.unknown().optional(),
};

const ownCode = {
  args: z.array(z.unknown()).optional(),
  /** Default: that of the DAG. */
  taskQueue: text.optional(),
};

const activityCall = { kind: z.literal('activity'), activity: text, ...ownCode };

const hooks = listOf(
  z.discriminatedUnion(
    'kind',
    [z.strictObject(webhookCall), z.strictObject(activityCall)],
    'must be webhook or activity',
  ),
  'must be a webhook or an activity, or a list of them',
);

const anyTask = {
  description: z.string().optional(),
  after: names.default([]),
  /** Default: `all_success`. */
  triggerRule: oneOf(...TRIGGER_RULES).optional(),
  /** Wait until this task has succeeded, or was skipped, for the previous date that has a run. */
  dependsOnPast: z.boolean().optional(),
  /** A dataset that arrives when this task succeeds. */
  publishes: datasetSchema.optional(),
  /** Called when the task has failed for good. */
  onFailure: hooks.optional(),
};

const retrying = {
  /** Tries after the first. Default: 0. */
  retries: between(0, 100).optional(),
  /** Default: 5m. */
  retryDelay: duration.optional(),
  /** Multiplies the pause after each try. True means 2. Default: 1. */
  retryBackoff: z.union([z.boolean(), z.number().min(1, A_FACTOR).max(10, A_FACTOR)], A_FACTOR).optional(),
  /** The longest that a pause grows to. Default: 1d. */
  maxRetryDelay: duration.optional(),
  /** One of `pools`. Each try takes a slot of it, and so does each item of a `forEach`. */
  pool: z.string().optional(),
  /** Of one try. Default: 1h for an activity, 1m for a webhook, else none. */
  timeout: duration.optional(),
};

const working = {
  ...anyTask,
  ...retrying,
  /** Run once for each `{{ item }}` of this list, or of the list that a template gives. */
  forEach: z
    .union(
      [z.array(z.unknown()).max(MAX_ITEMS, `must have at most ${MAX_ITEMS} items`), z.string()],
      'must be a list, or a template that gives one',
    )
    .optional(),
  /** How many items run at once. Default: 4. */
  concurrency: between(1, 100).optional(),
};

const waiting = {
  ...anyTask,
  /** Default: 7d. */
  timeout: duration.optional(),
  /** Default: `fail`. */
  onTimeout: oneOf('fail', 'skip').optional(),
};

const runSettings = {
  /** The name of one of `runners`, or a runner's options. Default: Spark on the worker's machine. */
  runner: z.union([z.string(), runnerSchema], "must be a runner's name or its options").optional(),
  maxRejected: limitSchema.optional(),
  allowEmpty: z.boolean().optional(),
  /** The zone of the rules' dates and times. Default: UTC, whatever the zone of the DAG. */
  timeZone: timeZoneSchema.optional(),
};

export const TASK_SCHEMAS = {
  'apply-rules': z.strictObject({
    kind: z.literal('apply-rules'),
    rules: text,
    input: text,
    output: text,
    functions: text.optional(),
    schema: z.string().optional(),
    /** The result's date, such as `{{ ds - 1 }}`. Default: `{{ ds }}`. */
    date: z.string().optional(),
    ...optionalSettings,
    ...runSettings,
    ...working,
  }),
  spark: z.strictObject({
    kind: z.literal('spark'),
    /** A Python file, on a disk or in S3. */
    script: text.optional(),
    /** Statements, or the path of a file of them that ends in `.sql`. */
    sql: text.optional(),
    /** A script's arguments, or the values of the SQL's `?` markers. By name, they are `--name value` or `:name`. */
    args: z.union([z.array(argument), z.record(z.string(), argument)], 'must be a list, or values by name').optional(),
    runner: runSettings.runner,
    /** On EMR Serverless and Glue, a folder in S3 for the job's file and logs. Default: an output of the DAG, else the store. */
    staging: z
      .string()
      .regex(/^s3:\/\/[\w.-]+(\/[\w/.=-]*)?$/, 'must be like s3://bucket/prefix')
      .optional(),
    ...working,
  }),
  'wait-for-data': z.strictObject({
    kind: z.literal('wait-for-data'),
    /** Wait for this dataset's signal. */
    dataset: datasetSchema.optional(),
    /** The dataset's date, such as `{{ ds - 1 }}`. Default: `{{ ds }}`. */
    date: z.string().optional(),
    /** Wait for this file or S3 object. With a dataset too, either will do. */
    path: text.optional(),
    /** How often to look for `path`. Default: 30s. */
    pollEvery: duration.optional(),
    /** Go on from here if the dataset arrives after the timeout. Default: true, unless `onTimeout` is `skip`. */
    resumeIfLate: z.boolean().optional(),
    ...waiting,
  }),
  activity: z.strictObject({ ...activityCall, ...working }),
  workflow: z.strictObject({ kind: z.literal('workflow'), workflow: text, ...ownCode, ...working }),
  webhook: z.strictObject({ ...webhookCall, ...working }),
  approval: z.strictObject({
    kind: z.literal('approval'),
    /** Shown to whoever decides. */
    message: z.string().optional(),
    /** Default: `skip`. */
    onReject: oneOf('fail', 'skip').optional(),
    ...waiting,
  }),
  branch: z.strictObject({
    kind: z.literal('branch'),
    /** A template. Without `cases`, its value names the task or tasks to follow. */
    on: text,
    cases: z.record(z.string(), names).optional(),
    /** What to follow when no case matches. Without it, the branch then fails. */
    otherwise: names.optional(),
    ...anyTask,
  }),
};

type TaskSchema = (typeof TASK_SCHEMAS)[keyof typeof TASK_SCHEMAS];

const task = z.discriminatedUnion(
  'kind',
  Object.values(TASK_SCHEMAS) as [TaskSchema, ...TaskSchema[]],
  `must be one of ${Object.keys(TASK_SCHEMAS).join(', ')}`,
);

/** Each applies to the tasks that take it, except that `timeout` leaves waits alone. */
const defaults = z.strictObject({
  ...retrying,
  ...runSettings,
  dependsOnPast: anyTask.dependsOnPast,
  onFailure: anyTask.onFailure,
});

export const dagSchema = z.strictObject({
  id: nameSchema,
  description: z.string().optional(),
  /** A cron line, read in `timezone`. */
  schedule: z.string().optional(),
  /** Instead of a schedule, run a date once all of `datasets`, and one of `anyOf`, have arrived for it. */
  trigger: z.strictObject({ datasets: datasets.optional(), anyOf: datasets.optional() }).optional(),
  /** The first business date that may run. Earlier dates are not caught up on. */
  startDate: dateSchema.optional(),
  /** The last business date that may run. */
  endDate: dateSchema.optional(),
  /** An IANA name. Default: UTC. */
  timezone: timeZoneSchema.default('UTC'),
  /** How late a scheduled run may still start, after Temporal itself was down. Default: 7d. */
  catchupWindow: duration.refine((length) => !(millisOf(length) < 10_000), 'must be at least 10s').default('7d'),
  /** Run a date again when a new version of its data arrives. Default: false. */
  rerunOnNewVersion: z.boolean().default(false),
  /** Parameters with their defaults. Templates read them as `{{ params.name }}`, and rules as `:name`. */
  params: paramsSchema.default({}),
  defaults: defaults.optional(),
  /** Further runs wait their turn. Default: 16, or 1 with an incremental task. */
  maxActiveRuns: between(1, 1000).optional(),
  /** Within one run. Tasks that only wait do not count. Default: 16. */
  maxActiveTasks: between(1, 1000).default(16),
  /** Notify if a run has not ended this long after it was due. The run goes on. */
  deadline: duration.optional(),
  /** Stop and fail a run that has been under way this long. */
  timeout: duration.optional(),
  onFailure: hooks.default([]),
  /** Default: `onFailure`. */
  onDeadline: hooks.optional(),
  /** Called when a guard holds a rule run. Default: `onFailure`. */
  onHold: hooks.optional(),
  tasks: z.record(nameSchema, task),
});

export const configSchema = z.strictObject({
  /** Default: `rulewright`. */
  taskQueue: text.optional(),
  /** Let runs be found in the Temporal UI. Default: true on the embedded server, else false. */
  searchAttributes: z.boolean().optional(),
  /** A module whose exported functions `dev` and `worker` serve as activities. */
  activities: text.optional(),
  /** Likewise for workflows. */
  workflows: text.optional(),
  /** A module whose default export is the Temporal `DataConverter` for commands, the console and workers. */
  dataConverter: text.optional(),
  /** How many tasks may be at work in each pool, over all DAGs. */
  pools: z.record(nameSchema, between(1, 10_000)).default({}),
  /** Files of rules. `dev` and `deploy` store and promote each that has no label yet. */
  rulesets: z.array(text).optional(),
  runners: z.record(z.string(), runnerSchema).default({}),
  /** The S3 key that says a dataset has arrived, such as `s3://bucket/fares/ds={{ ds }}/_SUCCESS`. */
  datasets: z
    .record(datasetSchema, z.strictObject({ key: z.string().startsWith('s3://', 'must begin with s3://') }))
    .default({}),
  defaults: defaults.optional(),
  dags: z.array(dagSchema),
});

export type ParsedConfig = z.output<typeof configSchema>;
export type ParsedDag = z.output<typeof dagSchema>;
export type ParsedTask = z.output<typeof task>;
