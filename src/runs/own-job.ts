// The job of a `spark` task: a user's own script or SQL, which is submitted, followed and billed like that of a rule run.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { RulewrightError } from '../errors.js';
import { verbatim } from '../rules/document/verbatim.js';
import { jobArtifact, type OwnJob } from '../spark/artifact.js';
import type { JobSpec } from '../spark/runners/runner.js';
import { localFolder } from '../spark/setup/cache.js';
import { type ContentOf, Format } from '../store/format.js';
import { absolute, isS3, stagingFolder } from '../store/locations.js';
import { isService, type RunnerConfig } from '../store/runner-config.js';
import type { Store } from '../store/store.js';
import type { Dependencies } from './abandon.js';
import { usageOfJobs } from './cost.js';
import { newRunId } from './ids.js';

const storedJob: z.ZodType<OwnJob> = verbatim(
  z.object({ script: z.object({ path: z.string(), source: z.string() }).nullable(), statements: z.array(z.string()) }),
);
const storedRunner: z.ZodType<RunnerConfig> = verbatim(z.object({ kind: z.string() }));

/** Written once, before the job is submitted. It holds the very text that runs. */
const startFormat = new Format(
  { version: 1 },
  {
    id: z.string(),
    startedAt: z.string(),
    dagRun: z.object({ runId: z.string(), task: z.string() }),
    job: storedJob,
    runner: storedRunner,
    staging: z.string().optional(),
    folder: z.string(),
  },
);
export type OwnJobStart = ContentOf<typeof startFormat>;

/** Written once, when the job has ended. */
const recordFormat = new Format(
  { version: 1 },
  {
    /** Null if no job was started. */
    jobId: z.string().nullable(),
    /** Where to read its log. */
    logs: z.string().nullable(),
    cost: z.object({ billed: z.record(z.string(), z.number()), estimatedDollars: z.number() }).nullable(),
    error: z.string().nullable(),
    endedAt: z.string(),
  },
);
export type OwnJobRecord = ContentOf<typeof recordFormat>;

/** Also the job's key. A workflow that is reset keeps it. */
export function ownJobId(workflowId: string, startedAt: string): string {
  return `${newRunId(new Date(startedAt), workflowId)}-spark`;
}

export function readOwnJob(store: Store, id: string): Promise<OwnJobStart | undefined> {
  return startFormat.read(store.storage, store.uri(`spark/${id}/start.json`));
}

/** Gives the start that stands, which is that of an earlier try if there was one. */
export async function enterOwnJob(store: Store, start: OwnJobStart): Promise<OwnJobStart> {
  if (isService(start.runner) && start.staging === undefined && !isS3(store.root)) {
    throw new RulewrightError('setup', needsStaging(start.runner));
  }
  await store.storage.create(store.uri(`spark/${start.id}/start.json`), startFormat.text(start));
  return (await readOwnJob(store, start.id)) ?? start;
}

export function needsStaging({ kind }: RunnerConfig): string {
  return `A job on ${kind} needs a place in S3 for its file. Give the task "staging", as s3://bucket/prefix.`;
}

export async function prepareOwnJob(store: Store, start: OwnJobStart): Promise<JobSpec> {
  const { id, job, folder } = start;
  const files = filesFolder(store, start);
  await store.storage.write(`${files}/job.py`, await jobArtifact(job));
  return {
    key: id,
    artifact: `${files}/job.py`,
    // The artifact holds all that the job needs. This only shows, on the platform, which record is the job's.
    task: `spark/${id}/start.json`,
    inputBytes: Number.POSITIVE_INFINITY,
    usesS3: /\bs3a?:\/\//.test(JSON.stringify(job)),
    workingFolder: folder,
    logs: `${files}/logs`,
  };
}

/** Stops the job unless it has ended well, and writes the record. Repeating it is harmless. */
export async function closeOwnJob(
  { store, runners }: Dependencies,
  id: string,
  error: string | null,
  knownJobId?: string,
): Promise<OwnJobRecord> {
  const start = await readOwnJob(store, id);
  const unstarted = { jobId: null, logs: null, cost: null, error, endedAt: new Date().toISOString() };
  if (!start) return unstarted;
  const runner = await runners(start.runner);
  const lost = knownJobId === undefined ? await runner.find(id, new Date(start.startedAt)) : undefined;
  if (lost) await runner.cancel(lost.jobId);

  const uri = store.uri(`spark/${id}/record.json`);
  const known = await recordFormat.read(store.storage, uri);
  if (known) return known;
  const jobId = knownJobId ?? lost?.jobId;
  const [job] = await usageOfJobs(runner, jobId === undefined ? [] : [jobId], sleep);
  const record = job
    ? { ...unstarted, jobId: job.jobId, logs: runner.describe(job.jobId), cost: job.usage }
    : unstarted;
  await store.storage.remove(`${filesFolder(store, start)}/job.py`);
  await store.storage.create(uri, recordFormat.text(record));
  return record;
}

function filesFolder(store: Store, { id, runner, staging }: OwnJobStart): string {
  if (!isService(runner)) return `${localFolder(store, 'jobs')}/${id}`;
  return staging === undefined ? store.uri(`spark/${id}`) : `${stagingFolder(absolute(staging))}/spark/${id}`;
}
