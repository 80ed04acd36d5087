import { z } from 'zod';
import { siteSchema } from '../rules/problem-schema.js';
import { sampleAdditionsSchema } from '../rules/read-options.js';
import { type ContentOf, type DocumentOf, Format } from '../store/format.js';
import { checkResult, engine, evaluatorChoice, rejectionReason } from '../store/records.js';

/**
 * The job's one argument. A run keeps the job that it was validated with, so a run in flight at an upgrade gives a new
 * task to an old job: a new version must go only to jobs that know it.
 */
export const taskFormat = new Format(
  { version: 1 },
  {
    /** `run` writes and reads back; `analyze` stops before the first row; `preview` returns rows; `export` reshapes; `query` answers. */
    kind: z.enum(['run', 'analyze', 'preview', 'export', 'query']),
    /** `folder` is where `run` and `export` write. It must not exist. */
    work: z.array(z.object({ plan: z.string(), folder: z.string() })),
    report: z.string(),
    /**
     * In place of `work`: stay up, and carry out each task that is put in this folder, until the process `owner` has ended
     * or, with `isForOneTask`, until one is done.
     */
    inbox: z.object({ folder: z.string(), owner: z.int(), isForOneTask: z.boolean().optional() }).optional(),
  },
);
export type Task = ContentOf<typeof taskFormat>;

const count = z.int().nonnegative();
const bigNumber = z.string().regex(/^-?\d+$/);
const writtenFiles = {
  folder: z.string(),
  files: z.array(z.string()),
  rows: count,
  hashes: z.record(z.string(), z.string()).default({}),
};

export const runResultSchema = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  evaluator: evaluatorChoice.optional(),
  /** Gathered in the one pass: `input` as records are read, the rest as rows are written. */
  counted: z.looseObject({
    input: count,
    skipped: count.default(0),
    output: count,
    rejected: count,
    tally: bigNumber,
    hash: bigNumber,
    /** Where columns were copied as bytes, a hash that covers the values of some of them too. */
    copied: bigNumber.optional(),
  }),
  /** From a fresh read of the files, as is `rejected`. */
  output: z.object({
    ...writtenFiles,
    hash: bigNumber,
    copied: bigNumber.optional(),
    /** The copied chunks whose bytes are not those of the input. */
    miscopied: z.array(z.string()).default([]),
    cascadeBreaches: count,
    firings: z.array(z.object({ position: z.int(), count })),
    checks: z.array(checkResult),
    measures: z.array(z.tuple([z.string(), z.string().nullable()])).default([]),
    /** Each row is a group's values and then its figures. `failed` counts the rows on which each figure fails. */
    reports: z
      .array(
        z.object({
          rows: z.array(z.array(z.unknown())),
          complete: z.boolean(),
          unplaced: count,
          failed: z.array(count).default([]),
        }),
      )
      .default([]),
  }),
  /** `formulas` names the columns of a CSV copy that have text which a spreadsheet would run. */
  copies: z.record(z.string(), z.object({ ...writtenFiles, formulas: z.array(z.string()).optional() })).default({}),
  rejected: z
    .object({
      ...writtenFiles,
      reasons: z.array(rejectionReason),
      samples: checkResult.shape.samples,
      unreadable: sampleAdditionsSchema.shape.records.default([]),
    })
    .nullable(),
});
export type JobResult = z.infer<typeof runResultSchema>;

/** What a job leaves beside its report while a long write goes on. Only the kernel counts rows so early. */
export const progressFormat = new Format(
  { version: 1 },
  { rows: count.nullable(), share: z.number(), secondsLeft: z.number() },
);
export const PROGRESS_FILE = 'progress.json';

export const previewResultSchema = z.object({
  rows: z.array(z.object({ json: z.string(), failedChecks: z.array(z.string()) })),
});

const jobProblem = z.object({
  code: z.string(),
  message: z.string(),
  suggestion: z.string(),
  /** Null for a problem with the functions file as a whole. */
  site: siteSchema.nullable(),
});

/** An outcome for each plan of the task. `refused`: the rules are at fault, and no row was read. */
export const reportFormat = new Format(
  { version: 1 },
  {
    engine,
    outcomes: z.array(
      z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('done'), result: z.unknown() }),
        z.object({ kind: z.literal('refused'), problems: z.array(jobProblem), frame: z.string().nullish() }),
        z.object({ kind: z.literal('crashed'), message: z.string(), infrastructure: z.boolean() }),
      ]),
    ),
  },
);
export type Report = DocumentOf<typeof reportFormat>;
export type JobOutcome = Report['outcomes'][number];
