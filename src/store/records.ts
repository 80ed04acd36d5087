import { z } from 'zod';

import { paramsSchema } from '../rules/params.js';
import { problemSchema } from '../rules/problem-schema.js';
import { readOptionsSchema } from '../rules/read-options.js';
import { type ContentOf, Format } from './format.js';
import { ENGINES, runnerSchema } from './runner-config.js';

const count = z.int().nonnegative();
const sampleRows = z.array(z.record(z.string(), z.unknown()));
/** Only a Parquet file tells how many rows it has. */
const writtenFiles = z.array(z.object({ name: z.string(), size: count, rows: count.optional(), sha256: z.string() }));
const writtenFolder = z.object({ folder: z.string(), files: writtenFiles });
const column = z.object({ name: z.string(), type: z.string() });

/** What later runs to the same output start from: the types that were inferred, and the texts that then meant null. */
export const inferredSchema = z.object({
  columns: z.array(column.extend({ spelling: z.string().optional() })),
  nulls: z.array(z.string()),
});

/** A file that a run depends on, and the copy of it in the store. */
const keptFile = z.object({ source: z.string(), sha256: z.string(), copy: z.string() });

export const checkResult = z.object({ name: z.string(), failed: count, samples: sampleRows });
const limit = z.union([z.number(), z.string()]).optional();
const guardResult = z.object({
  name: z.string(),
  /** Such as `mean(fare)`. */
  measure: z.string(),
  value: z.number().nullable(),
  /** The published result that its drift was measured from. */
  baseline: z.object({ runId: z.string(), date: z.string(), value: z.number() }).nullable(),
  outcome: z.enum(['passed', 'failed', 'held']),
  message: z.string(),
});
export type GuardResult = z.infer<typeof guardResult>;
export const rejectionReason = z.object({ rule: z.string().nullable(), cause: z.string(), message: z.string(), count });
/** With `sail`, that version of Sail ran, and `spark` is the version that it imitates. */
export const engine = z.object({
  name: z.enum(ENGINES).default('spark'),
  spark: z.string(),
  sail: z.string().optional(),
  python: z.string(),
});

export const evaluatorChoice = z.object({
  name: z.enum(['kernel', 'sql']),
  why: z.string(),
  /** The kernel should have run, and could not. */
  hasFailed: z.boolean(),
  /** The Parquet columns that went into the result as bytes, in the row groups that allowed it. */
  copiedColumns: z.array(z.string()),
});

const usage = z.object({
  /** By unit, such as `vcpuHours`. */
  billed: z.record(z.string(), z.number()),
  estimatedDollars: z.number(),
});
export type Usage = z.infer<typeof usage>;

/** The settings that a request gives as they are stored. */
export const optionalSettings = {
  partitionFilter: z.string().optional(),
  decisions: z.array(z.string()).optional(),
  allowZen: z.boolean().optional(),
  zenSchema: z.string().optional(),
  read: readOptionsSchema.optional(),
  format: z.enum(['parquet', 'csv', 'jsonl'], 'must be parquet, csv or jsonl').optional(),
  spreadsheetSafe: z.boolean().optional(),
  partitionBy: z.array(z.string()).optional(),
  compression: z.enum(['snappy', 'zstd', 'gzip', 'none'], 'must be snappy, zstd, gzip or none').optional(),
  targetFileMb: z.int().positive('must be above zero').optional(),
  history: z.enum(['column', 'table'], 'must be column or table').optional(),
  table: z
    .string()
    .regex(/^[\w-]+\.[\w-]+$/, 'must be database.table')
    .optional(),
  copy: z.boolean().optional(),
  params: paramsSchema.optional(),
  incremental: z.boolean().optional(),
  keepInput: z.boolean().optional(),
  inForce: z.boolean().optional(),
  evaluator: z.enum(['auto', 'kernel', 'sql'], 'must be auto, kernel or sql').optional(),
};

/** Written when a run begins, so that it is listed while it runs and its id is taken. */
export const startFormat = new Format(
  { version: 1 },
  {
    runId: z.string(),
    date: z.string(),
    startedAt: z.string(),
    /** Its place among the runs of its date: its start, or that of the run which it restarts. */
    orderedAt: z.string(),
    logicalTime: z.string(),
    dagRun: z.object({ runId: z.string(), task: z.string() }).nullable(),
    /** Who asked for it, if a person did. */
    by: z.string().optional(),
    settings: z.object({
      rules: z.string(),
      functions: z.string().nullable(),
      input: z.string(),
      output: z.string(),
      timeZone: z.string(),
      schema: z.string().nullable(),
      maxRejected: z.string(),
      allowEmpty: z.boolean(),
      runner: runnerSchema,
      ...optionalSettings,
    }),
    workflow: z.object({ namespace: z.string(), workflowId: z.string(), runId: z.string() }),
  },
);
export type RunStart = ContentOf<typeof startFormat>;

/** What validation pinned down. Everything after it works from this, never from the user's files. */
export const pinnedFormat = new Format(
  { version: 1 },
  {
    /** See `Meanings`. A run that does not say had the first. */
    meanings: z.literal([1, 2]).optional(),
    ruleset: keptFile.extend({
      name: z.string().nullable(),
      decisions: z.array(z.string()).optional(),
      /** For graphs that ran on GoRules' engine, the columns of its result. */
      zenColumns: z.array(column).optional(),
      /** Null for a ruleset that was given by its path. */
      version: z.object({ name: z.string(), number: count, id: z.string(), label: z.string().nullable() }).nullable(),
    }),
    functions: keptFile.nullable(),
    /** The files that the ruleset names. */
    attachments: z.array(keptFile),
    input: z.object({
      location: z.string(),
      dialect: z.looseObject({ format: z.string() }),
      /** An `added` one comes from a default or a lookup. */
      columns: z.array(column.extend({ added: z.boolean().optional() })),
      files: z.array(z.object({ uri: z.string(), size: count, modified: z.string(), etag: z.string().optional() })),
      /** Known beforehand only for Parquet and ORC. */
      rows: count.nullable(),
      /** How many lines the job should pass over, such as headers. */
      skipped: count,
      /** The attempts that met something beyond the sample, after each of which the input was described anew. */
      revisedAfter: z.array(count),
      inferred: inferredSchema.optional(),
    }),
    plan: keptFile.omit({ source: true }),
    artifact: keptFile.omit({ source: true }),
    sparkSettings: z.record(z.string(), z.string()),
    rules: z.array(z.object({ name: z.string(), writes: z.array(z.string()) })),
    /** The columns that rules write or declare. */
    written: z.array(z.string()),
    checks: z.array(z.string()),
    guards: z.array(
      z.object({
        name: z.string(),
        key: z.string(),
        atLeast: limit,
        atMost: limit,
        maxDrift: limit,
        holds: z.boolean(),
      }),
    ),
    reports: z.array(z.object({ name: z.string(), by: z.array(z.string()), figures: z.array(z.string()) })),
    warnings: z.array(problemSchema),
  },
);
export type Pinned = ContentOf<typeof pinnedFormat>;

type KeptCopy = Pick<z.infer<typeof keptFile>, 'copy' | 'sha256'>;

/** Every copy in `objects/` that a run needs. Pruning keeps just these, and an audit verifies just these. */
export function copiesOf(pinned: Pinned): Record<'ruleset' | 'functions' | 'job', KeptCopy[]> {
  return {
    ruleset: [pinned.ruleset, ...pinned.attachments],
    functions: pinned.functions ? [pinned.functions] : [],
    job: [pinned.plan, pinned.artifact],
  };
}

/** What the job did, as far as verification could confirm it, or why the run failed. */
export const findingsFormat = new Format(
  { version: 1 },
  {
    problems: z.array(problemSchema),
    engine: engine.nullable(),
    evaluator: evaluatorChoice.optional(),
    rows: z.object({ input: count, output: count, rejected: count }).nullable(),
    /** Firings on output rows, in the order of the rules. */
    firings: z.array(count),
    checks: z.array(checkResult),
    /** Figures of the output, by keys such as `mean(fare)`. */
    measures: z.record(z.string(), z.number().nullable()),
    guards: z.array(guardResult),
    /** `unplaced` counts the rows whose group could not be computed. With too many groups, a report is not `complete`. */
    reports: z.array(
      z.object({
        name: z.string(),
        by: z.array(z.string()),
        figures: z.array(z.string()),
        rows: sampleRows,
        complete: z.boolean(),
        unplaced: count,
      }),
    ),
    /** More on each input file, in their order, and the folder of their copies. */
    input: z.object({
      copy: z.string().nullable(),
      files: z.array(z.object({ sha256: z.string().optional(), versionId: z.string().optional() })),
    }),
    rejections: z.object({ reasons: z.array(rejectionReason), samples: sampleRows }),
    result: z
      .object({
        output: z.string(),
        rejected: z.string().nullable(),
        columns: z.array(column),
        files: writtenFiles,
        rejectedFiles: writtenFiles,
        /** The rows as first written, which `columns` describes, when `output` was derived from them. */
        asWritten: writtenFolder.optional(),
        /** With `history: table`, the wide table. */
        history: writtenFolder.optional(),
        /** Of the written columns and the history, whatever the order of the rows. */
        contentHash: z.string(),
      })
      .nullable(),
  },
);
export type Findings = ContentOf<typeof findingsFormat>;

export const NO_FINDINGS: Findings = {
  problems: [],
  engine: null,
  rows: null,
  firings: [],
  checks: [],
  measures: {},
  guards: [],
  reports: [],
  input: { copy: null, files: [] },
  rejections: { reasons: [], samples: [] },
  result: null,
};

/**
 * The lasting account of a run. It is written once, when the run ends, and outlives Temporal's history. It holds the three
 * documents above, so it needs a new version whenever one of them gets one.
 */
export const recordFormat = new Format(
  { version: 1, layout: 'sealed' },
  {
    ...startFormat.content.shape,
    status: z.enum(['published', 'failed']),
    error: z.object({ code: z.string(), message: z.string() }).nullable(),
    replacedBy: z.string().nullable(),
    /** Why the catalog table or the copy does not show a result that was published. */
    notUpdated: z.string().optional(),
    /** On a run that a guard held. */
    decision: z.object({ approved: z.boolean(), by: z.string(), reason: z.string(), time: z.string() }).nullable(),
    endedAt: z.string(),
    /** The other files in the run's folder, among them Temporal's history of it. */
    evidence: z.array(z.object({ name: z.string(), sha256: z.string() })),
    versions: z.object({ rulewright: z.string(), node: z.string() }),
    /** Every submission, in order. */
    jobs: z.array(z.object({ jobId: z.string(), usage: usage.nullable() })),
    /** Null when the run failed validation. */
    pinned: pinnedFormat.content.nullable(),
    findings: findingsFormat.content,
  },
);
export type RunRecord = ContentOf<typeof recordFormat>;

export function secondsOf({ startedAt, endedAt }: Pick<RunRecord, 'startedAt' | 'endedAt'>): number {
  return (Date.parse(endedAt) - Date.parse(startedAt)) / 1000;
}

/** `name@3` for a stored version, and else a name with the start of the file's hash. */
export function rulesetVersionOf({ ruleset: { name, source, sha256, version } }: Pick<Pinned, 'ruleset'>): string {
  if (version) return `${version.name}@${version.number}`;
  return `${(name ?? source.replace(/^.*\/|\.\w+$/g, '')).slice(0, 80)}@${sha256.slice(0, 12)}`;
}

export function writtenFolders({ result }: Pick<Findings, 'result'>): z.infer<typeof writtenFolder>[] {
  if (!result) return [];
  const { output, files, rejected, rejectedFiles, asWritten, history } = result;
  return [
    { folder: output, files },
    rejected ? { folder: rejected, files: rejectedFiles } : [],
    asWritten ?? [],
    history ?? [],
  ].flat();
}

/** Whether a guard holds the result for a decision, and none fails it outright. */
export function isHeld({ guards }: Pick<Findings, 'guards'>): boolean {
  return guards.some(({ outcome }) => outcome === 'held') && !guards.some(({ outcome }) => outcome === 'failed');
}
