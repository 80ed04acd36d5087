import { z } from 'zod';
import { RulewrightError, unknownName } from '../../errors.js';
import { dateSchema, instantSchema } from '../../rules/clock.js';
import { shapeFindings } from '../../rules/document/shape.js';
import { likeDefault, paramMismatch, paramsSchema } from '../../rules/params.js';
import type { Params } from '../../rules/ruleset.js';
import { DAY_MS } from '../../rules/time.js';
import { personSchema } from '../../runs/request.js';
import type { Request } from '../messages.js';
import type { Dag } from '../model.js';
import { datasetSchema, nameSchema } from '../schema.js';
import { bytesOf } from '../sizes.js';

const MAX_BACKFILL_DAYS = 1100;
/** A run's input holds its parameters and its DAG, and Temporal takes 2 MB. */
const MAX_REQUEST_BYTES = 1_000_000;

const version = z.string().min(1, 'must not be empty').max(1024, 'must be at most 1,024 characters').optional();
const ofDag = { dagId: nameSchema };
const by = personSchema.optional();
const asked = { ...ofDag, by };
const ofRun = { ...ofDag, date: dateSchema, number: z.int() };
const ofSlot = { pool: nameSchema, claim: z.string() };
const runOptions = {
  ...asked,
  params: paramsSchema.optional(),
  dataReady: z.boolean().optional(),
  inForce: z.boolean().optional(),
};

export const requestSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('arrival'), dataset: datasetSchema, date: dateSchema, version, by }),
  z.strictObject({ type: z.literal('object'), uri: z.string(), version }),
  z.strictObject({ type: z.literal('firing'), ...ofDag, nominalTime: instantSchema }),
  z.strictObject({ type: z.literal('trigger'), ...runOptions, date: dateSchema.optional() }),
  z
    .strictObject({
      type: z.literal('backfill'),
      ...runOptions,
      from: dateSchema,
      to: dateSchema,
      parallel: z.int().min(1, 'must be 1 to 1000').max(1000, 'must be 1 to 1000').optional(),
      force: z.boolean().optional(),
    })
    .refine(({ from, to }) => from <= to, { path: ['to'], error: 'must not be before "from"' })
    .refine(({ from, to }) => !(Date.parse(to) - Date.parse(from) >= MAX_BACKFILL_DAYS * DAY_MS), {
      path: ['to'],
      error: `must be within ${MAX_BACKFILL_DAYS} days of "from"`,
    }),
  z.strictObject({
    type: z.literal('clear'),
    ...asked,
    date: dateSchema,
    tasks: z.array(z.string()),
    mark: z.enum(['success', 'skipped']).optional(),
  }),
  z.strictObject({ type: z.literal('ended'), ...ofRun }),
  z.strictObject({ type: z.literal('terminated'), ...ofRun }),
  z.strictObject({ type: z.literal('review'), ...ofDag }),
  z.strictObject({ type: z.literal('claim'), ...ofDag, workflowId: z.string(), ...ofSlot }),
  z.strictObject({ type: z.literal('release'), ...ofSlot }),
  z.strictObject({ type: z.literal('ping'), workflowId: z.string() }),
  z.strictObject({ type: z.literal('backlog'), runId: z.guid(), after: z.string().optional() }),
]) satisfies z.ZodType<Request>;

/** Anyone may signal the scheduler, and names in a request become paths in the store. */
export function checkRequest(request: unknown): Request {
  if (bytesOf(request ?? null) > MAX_REQUEST_BYTES) {
    throw new RulewrightError('usage', 'The request is over 1 MB. Put a large parameter in a file, and give its path.');
  }
  const findings = shapeFindings(z.object({ request: requestSchema }), { request });
  if (findings.length === 0) return requestSchema.parse(request);
  throw new RulewrightError(
    'usage',
    findings.map(({ message, suggestion }) => `${message}: ${suggestion}.`).join('\n'),
  );
}

export function deployedDag(dags: readonly Dag[], dagId: string): Dag {
  const dag = dags.find(({ id }) => id === dagId);
  if (dag) return dag;
  const advice = 'If it is new, run `rulewright deploy` or `rulewright dev`.';
  throw unknownName(
    'deployed DAG',
    dagId,
    dags.map(({ id }) => id),
    advice,
  );
}

export function checkParams(dag: Dag, given: Params = {}): Params {
  const checked = Object.entries(given).map(([name, value]) => {
    if (!Object.hasOwn(dag.params, name)) {
      throw unknownName('parameter', name, Object.keys(dag.params), `${dag.id} takes those under its "params".`);
    }
    const usual = dag.params[name] ?? null;
    const fitted = likeDefault(value, usual);
    if (fitted !== undefined) return [name, fitted];
    const { message, suggestion } = paramMismatch(name, value, usual);
    throw new RulewrightError('usage', `${message}: ${suggestion}.`);
  });
  return Object.fromEntries(checked);
}

export function checkTasks(dag: Dag, tasks: readonly string[]): void {
  const names = dag.tasks.map(({ name }) => name);
  const unknown = tasks.find((task) => !names.includes(task));
  if (unknown !== undefined) throw unknownName('task', unknown, names, '');
}

/** For someone who may start runs, but not choose files: a value that a template reads could become part of a path. */
export function checkPlainParams(dag: Dag, given: Params = {}): void {
  const placed = dag.tasks.map((task) => (task.kind === 'apply-rules' ? { ...task, params: {} } : task));
  const templates = JSON.stringify([placed, dag.onFailure, dag.onDeadline, dag.onHold]);
  // `referencesIn` would throw on a stray {{ in a description. Reading too much here only refuses more.
  const read = Array.from(templates.matchAll(/\{\{\s*params\b(?:\.([\w-]+))?/g), ([, name]) => name);
  for (const [name, value] of Object.entries(given)) {
    const usual = [dag.params[name]].flat();
    const isPlain = (item: unknown): boolean =>
      typeof item !== 'string' || /^[\p{L}\p{N}_ -]+$/u.test(item) || usual.includes(item);
    if (![value].flat().every(isPlain) && (read.includes(name) || read.includes(undefined))) {
      throw new RulewrightError(
        'usage',
        `The parameter ${name} goes into a template, so here it may have only letters, digits, spaces, _ and -. \`rulewright trigger\` takes any value.`,
      );
    }
  }
}
