import { z } from 'zod';
import { RulewrightError } from '../errors.js';
import { declaredSchema } from '../input/declared-schema.js';
import { dateIn, dateSchema, instantSchema, startOfDate, timeZoneSchema } from '../rules/clock.js';
import { shapeFindings } from '../rules/document/shape.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { absolute, absoluteInput, isS3, tableNameOf } from '../store/locations.js';
import { optionalSettings, type RunStart } from '../store/records.js';
import { engineOf, isService, runnerSchema } from '../store/runner-config.js';
import { isRunId } from './ids.js';
import type { RunRequest } from './model.js';

const LIMIT_ADVICE = 'must be a count such as 10, or a percentage such as 0.5%';

export const limitSchema = z
  .union([z.number(), z.string()], LIMIT_ADVICE)
  .transform(String)
  .refine((limit) => /^(\d+|(100|\d\d?(\.\d+)?|\.\d+)%)$/.test(limit), LIMIT_ADVICE);

export const personSchema = z.string().max(200, 'must be at most 200 characters');

const requestSchema = z.strictObject({
  rules: z.string(),
  input: z.string(),
  output: z.string(),
  functions: z.string().optional(),
  schema: z.string().optional(),
  date: dateSchema.optional(),
  now: instantSchema.optional(),
  timeZone: timeZoneSchema.default('UTC'),
  maxRejected: limitSchema.default('0'),
  allowEmpty: z.boolean().default(false),
  runner: runnerSchema.default({ kind: 'local' }),
  ...optionalSettings,
  by: personSchema.optional(),
  requestId: z.string().refine(isRunId, "must be a run's id").optional(),
  dagRun: z.strictObject({ runId: z.string(), task: z.string() }).optional(),
}) satisfies z.ZodType<unknown, RunRequest>;

/** Checks a request, which may have been typed into the Temporal UI, and fills in its defaults. */
export function resolveRequest(
  request: unknown,
  startedAt: string,
): Pick<RunStart, 'date' | 'logicalTime' | 'dagRun' | 'by' | 'settings'> {
  const findings = shapeFindings(z.object({ request: requestSchema }), { request });
  if (findings.length > 0) {
    throw new RulewrightError(
      'usage',
      findings.map(({ message, suggestion }) => `${message}: ${suggestion}`).join('\n'),
    );
  }
  const {
    date,
    now,
    rules,
    input,
    output,
    functions,
    schema,
    dagRun = null,
    by,
    requestId: _,
    ...rest
  } = requestSchema.parse(request);
  // Parsed only to refuse a bad one now, before the run is entered.
  if (schema !== undefined) declaredSchema(schema);
  const logicalTime = now ?? (date ? startOfDate(rest.timeZone, date) : startedAt);
  const paths = { rules: absoluteRules(rules), input: absoluteInput(input), output: absolute(output) };
  const settings = {
    ...paths,
    functions: functions === undefined ? null : absolute(functions),
    schema: schema ?? null,
    ...rest,
  };
  const conflict = conflictIn(settings);
  if (conflict) throw new RulewrightError('usage', conflict);
  return { date: date ?? dateIn(rest.timeZone, logicalTime), logicalTime, dagRun, by, settings };
}

/** As `absolute`, but a stored version will do too. */
export function absoluteRules(rules: string): string {
  return parseReference(rules) ? rules : absolute(rules);
}

function conflictIn({
  runner,
  input,
  output,
  table,
  partitionBy = [],
  format = 'parquet',
  spreadsheetSafe,
  history,
  targetFileMb,
}: RunStart['settings']): string | undefined {
  const local = [input, output].find((location) => !isS3(location) && !tableNameOf(location));
  if (isService(runner) && local) {
    return `A job on ${runner.kind} cannot reach ${local}. Give an s3:// input and output.`;
  }
  // The job's script is put under the output, and `spark-submit` cannot fetch one from just any key.
  if (isService(runner) && !/^[\w:/.=-]+$/.test(output)) {
    return `On ${runner.kind}, the output may hold only letters, digits and /._=-. Choose another than ${output}.`;
  }
  const notOnSail = [
    ([input, output].some(isS3) || tableNameOf(input)) && 'files in S3',
    format !== 'parquet' && `--format ${format}`,
    partitionBy.length > 0 && '--partition-by',
    history === 'table' && '--history table',
    targetFileMb !== undefined && '--target-file-mb',
  ].find(Boolean);
  if (engineOf(runner) === 'sail' && notOnSail) {
    return `Sail cannot match Spark on ${notOnSail}. Leave out --engine sail.`;
  }
  if (spreadsheetSafe && format !== 'csv') return '--spreadsheet-safe is for CSV. Give --format csv too.';
  if (table && format !== 'parquet') return 'A catalog table is Parquet. Give a table or a format, not both.';
  if (table && !isS3(output)) return `The catalog cannot point at ${output}. Give an s3:// output.`;
  if (table && partitionBy.length > 0) {
    return 'A date with partitions of its own cannot be replaced in the catalog in one step. Give a table or partition columns, not both.';
  }
  return undefined;
}
