import { z } from 'zod';
import type { Plan } from '../../compile/plan.js';
import { replayQuery } from '../../compile/queries/replay.js';
import { RulewrightError } from '../../errors.js';
import { shapeFindings } from '../../rules/document/shape.js';
import { verbatim } from '../../rules/document/verbatim.js';
import { counted } from '../../rules/problems.js';
import { answersOf } from '../../spark/answers.js';
import { planFormat } from '../../spark/plan-format.js';
import type { JobSpec } from '../../spark/runners/runner.js';
import { Scratch } from '../../spark/scratch.js';

import { DamagedFile } from '../../store/damage.js';
import { type DocumentOf, Format } from '../../store/format.js';
import { isS3, queriesFolder } from '../../store/locations.js';
import { rulesetVersionOf } from '../../store/records.js';
import { type RunnerConfig, runnerSchema, SPARK_LINES } from '../../store/runner-config.js';
import { totalSize } from '../../store/storage.js';
import type { Store } from '../../store/store.js';
import { placeLike } from '../evidence.js';
import type { ReplayRequest, ReplayVerdict } from '../model.js';
import { personSchema } from '../request.js';
import { pinnedRules } from '../rules-source.js';
import { restoreInput } from './input.js';
import { type RunWithResult, resultDamage, runnerOf, scratchParent, storedRowsOf, withResult } from './stored-run.js';

const MAX_REASONS = 20;

const requestSchema = z.strictObject({
  runId: z.string(),
  runner: runnerSchema.optional(),
  spark: z.enum(SPARK_LINES).optional(),
  scratch: z.string().optional(),
  by: personSchema.optional(),
}) satisfies z.ZodType<ReplayRequest>;

const rowCounts = z.object({ stored: z.int(), replayed: z.int(), onlyStored: z.int(), onlyReplayed: z.int() });
const sampleRow = z.object({ stored: z.boolean(), text: z.string() });
const answersSchema = z.object({ totals: z.array(rowCounts), samples: z.array(sampleRow) });

const storedVerdict: z.ZodType<ReplayVerdict> = verbatim(
  z.object({
    runId: z.string(),
    identical: z.boolean(),
    reasons: z.array(z.string()),
    summary: z.string(),
    rulesetVersion: z.string(),
    rows: rowCounts.nullable(),
    restoredFiles: z.int(),
  }),
);

const replayFormat = new Format(
  { version: 1, layout: 'sealed' },
  {
    replayId: z.string(),
    time: z.string(),
    by: z.string().optional(),
    verdict: storedVerdict,
    /** Rows that one side lacks, as JSON. They stay here, out of Temporal's history. */
    samples: z.array(sampleRow),
  },
);
export type StoredReplay = DocumentOf<typeof replayFormat>;

export interface Replay {
  runId: string;
  replayId: string;
  by?: string | undefined;
  /** Temporary folders, to be removed at the end. The first is the job's. */
  folders: string[];
  restoredFiles: number;
  /** Null if the rules cannot be run, for these reasons. */
  job: { runner: RunnerConfig; spec: JobSpec } | null;
  reasons: string[];
}

/** Checks that all a run depended on is still there, and readies the job that compares. */
export async function prepareReplay(store: Store, request: unknown, replayId: string): Promise<Replay> {
  const [finding] = shapeFindings(z.object({ input: requestSchema }), { input: request });
  if (finding) {
    throw new RulewrightError(
      'usage',
      `${finding.message}. The input of a replay is like {"runId": "20260131-020000-123-9f3ab1"}.`,
    );
  }
  const { runId, by, ...given } = requestSchema.parse(request);
  const run = withResult(await store.requireRecord(runId));
  const runner = given.runner ?? runnerOf(run, given.spark);
  const scratch = new Scratch(`${scratchParent(runner, given.scratch, run, store.uri('queries'))}/${replayId}`);
  const forVersions = placeLike(
    run.pinned.input.files,
    [given.scratch ?? '', queriesFolder(run.settings.output), store.uri('queries')].filter(isS3),
  );
  const folders = [scratch.folder, ...(forVersions ? [`${forVersions}/${replayId}-input`] : [])];
  const without = (reasons: string[]): Replay => ({
    runId,
    replayId,
    by,
    folders,
    restoredFiles: 0,
    job: null,
    reasons: abridged(reasons),
  });

  let plan: Plan;
  try {
    plan = await storedPlan(store, run, scratch);
  } catch (error) {
    if (error instanceof DamagedFile) return without([`${error.uri} ${error.finding}`]);
    throw error;
  }
  const damage = await resultDamage(store, run);
  const input = await restoreInput(store.storage, run, plan.source, folders[1]);
  if ('lost' in input || damage.length > 0) {
    return without([
      ...('lost' in input ? input.lost : []),
      ...damage.map((what) => `The stored result has changed: ${what}`),
    ]);
  }
  const query = replayQuery(storedRowsOf(run), { ...plan, source: input.source });
  const spec = await scratch.prepare('query', [query], { inputBytes: totalSize(run.pinned.input.files) });
  return { runId, replayId, by, folders, restoredFiles: input.restored, job: { runner, spec }, reasons: [] };
}

/** The very SQL that ran, with its clock, parameters and settings in it. It is refused unless its sources are whole too. */
async function storedPlan(store: Store, { pinned }: RunWithResult, scratch: Scratch): Promise<Plan> {
  const { functions } = await pinnedRules(store, pinned);
  const plan = planFormat.parse(store.uri(pinned.plan.copy), await store.kept(pinned.plan));
  return { ...plan, python: { ...plan.python, file: functions ? await scratch.file('.py', functions.bytes) : null } };
}

function abridged(reasons: readonly string[]): string[] {
  const more = reasons.length - MAX_REASONS;
  return [...reasons.slice(0, MAX_REASONS), ...(more > 0 ? [`…and ${more} more`] : [])];
}

/** Gives the verdict, and puts it on record beside the run. */
export async function judgeReplay(
  store: Store,
  { runId, replayId, by, folders, restoredFiles, job, reasons: earlier }: Replay,
  instance?: string,
): Promise<ReplayVerdict> {
  const uri = store.runUri(runId, `replays/${replayId}.json`);
  const known = await replayFormat.read(store.storage, uri);
  if (known) return known.verdict;
  const run = withResult(await store.requireRecord(runId));
  const outcomes = job && (await new Scratch(folders[0] ?? '').outcomes(instance));
  const answers = job && answersOf(outcomes?.[0], answersSchema);
  const rows = answers?.totals[0] ?? null;
  const reasons = [
    ...earlier,
    ...(rows?.onlyStored ? [`The replay did not give ${counted(rows.onlyStored, 'stored row')}`] : []),
    ...(rows?.onlyReplayed ? [`The stored result lacks ${counted(rows.onlyReplayed, 'replayed row')}`] : []),
  ];
  const identical = rows !== null && reasons.length === 0;
  const rulesetVersion = rulesetVersionOf(run.pinned);
  const summary = identical
    ? `Identical: ${rulesetVersion} gives the same ${counted(rows?.stored ?? 0, 'row')} as run ${runId} stored, with the same history.`
    : `${rows ? 'Not identical' : 'Could not be replayed'}: ${reasons.slice(0, 3).join('. ')}.`;
  const verdict = { runId, identical, summary, reasons, rulesetVersion, rows, restoredFiles };
  await store.storage.create(
    uri,
    replayFormat.text({ replayId, time: new Date().toISOString(), by, verdict, samples: answers?.samples ?? [] }),
  );
  return verdict;
}

/** Oldest first. */
export async function replaysOf(store: Store, runId: string): Promise<StoredReplay[]> {
  const names = (await store.storage.names(store.runUri(runId, 'replays'))).filter((name) => /^\w.*\.json$/.test(name));
  const replays = await Promise.all(
    names.map((name) => replayFormat.read(store.storage, store.runUri(runId, `replays/${name}`))),
  );
  return replays.filter((replay) => replay !== undefined).sort((a, b) => a.time.localeCompare(b.time));
}
