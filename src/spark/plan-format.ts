import { z } from 'zod';
import type { KernelPlan } from '../compile/kernel/model.js';
import { EVALUATORS, PLAN_VERSION, type Plan } from '../compile/plan.js';
import { verbatim } from '../rules/document/verbatim.js';
import { siteSchema } from '../rules/problem-schema.js';
import { Format } from '../store/format.js';
import { ENGINES } from '../store/runner-config.js';

const text = z.string();
const texts = z.array(text);
const settings = z.record(text, text);
const layer = z.array(z.tuple([text, text]));
const layers = z.array(layer);

const part = z.object({
  format: z.enum(['text', 'json', 'parquet', 'orc']),
  files: texts,
  schema: text.nullable(),
  options: settings,
  where: text.nullable(),
  layers,
  select: texts.optional(),
});

const source: z.ZodType<Plan['source']> = verbatim(z.object({ parts: z.array(part), isRecord: text, layers }));

const python: z.ZodType<Plan['python']> = verbatim(
  z.object({
    file: text.nullable(),
    source: text.optional(),
    meanings: z.int().optional(),
    calls: z.array(z.object({ name: text, alias: text, site: siteSchema })),
    builtins: z.array(z.object({ name: text, site: siteSchema })),
  }),
);

const fitting: z.ZodType<Plan['fitting']> = verbatim(
  z.object({
    joins: z.array(z.object({ name: text, rows: text, on: text })),
    layers,
    zen: z.object({ alias: text, decisions: texts, now: text }).optional(),
  }),
);

const probes: z.ZodType<Plan['probes']> = verbatim(
  z.array(z.object({ sql: text, site: siteSchema, reads: z.array(z.int()), assigns: z.int().optional() })),
);

const kernel: z.ZodType<KernelPlan> = verbatim(
  z.object({
    slots: z.array(z.object({ name: text, type: text, isList: z.boolean() })),
    layers,
    steps: z.array(z.object({ rule: text.nullable(), filters: texts.nullable() })),
    indexes: texts,
    result: layer,
  }),
);

const copies: z.ZodType<Plan['copies']> = verbatim(
  z.record(text, z.object({ settings, layers, select: texts, partitionBy: texts })),
);

const audit: z.ZodType<Plan['audit']> = verbatim(
  z.object({
    layers,
    hash: text,
    measures: z.array(z.tuple([text, text])),
    firings: z.object({ of: text, areAlike: z.boolean(), breaches: text }),
    checks: z.array(z.object({ name: text, passed: text, shown: texts })),
    reports: z.array(z.object({ by: texts, unplaced: text, figures: texts, failures: texts.optional() })),
  }),
);

/** A replay gives a run's stored plan to the job of today's release, so the plan is upgraded first. `Plan` explains each field. */
export const planFormat = new Format({ version: PLAN_VERSION, layout: 'compact' }, {
  engine: z.enum(ENGINES),
  settings,
  source,
  python,
  fitting,
  columns: z.array(z.object({ name: text, declared: text.nullable() })),
  probes,
  evaluator: z.enum(EVALUATORS).optional(),
  kernel: kernel.optional(),
  apply: layers,
  result: texts,
  outcomeColumn: text,
  partitionBy: texts,
  copies,
  counted: z.object({ select: texts, counts: settings, sums: settings }),
  rejected: texts,
  audit,
  hashFiles: z.boolean(),
} satisfies Record<Exclude<keyof Plan, 'formatVersion'>, z.ZodType>);
