import pMap from 'p-map';
import { z } from 'zod';
import { whenGone } from '../dags/scheduler/temporal.js';
import { RulewrightError } from '../errors.js';
import { FILES_AT_ONCE } from '../input/files.js';
import { DAY_MS, millisOf } from '../rules/time.js';
import { closeAbandonedRun } from '../runs/abandon.js';
import { stopJobs } from '../runs/attempt.js';
import { noteUnusedObjects, removeUnusedObjects } from '../runs/audit/unused-objects.js';
import { withdrawalOf } from '../runs/audit/withdrawals.js';
import { newRunId } from '../runs/ids.js';
import { stagingFor } from '../runs/staging.js';
import { runnersFor } from '../spark/runners/factory.js';
import { jobFolders } from '../spark/runners/on-one-machine.js';
import type { Progress } from '../spark/setup/environments.js';
import { DamagedFile } from '../store/damage.js';
import { Format } from '../store/format.js';
import { runFolder } from '../store/locations.js';
import { readPointer, wasPublished } from '../store/publishing.js';
import type { RunRecord, RunStart } from '../store/records.js';
import { isService } from '../store/runner-config.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';
import { withTemporal } from './temporal/connection.js';
import { currentUser } from './user.js';

export interface PruneOptions extends StoreOptions {
  /** The retention period, such as `90d`. */
  olderThan: string;
  /** Default: false, which only says what would be removed. */
  apply?: boolean | undefined;
  progress?: Progress | undefined;
}

export interface Pruning {
  applied: boolean;
  /** `expired` removes all of a run. The others remove only files that no result uses. */
  removed: {
    runId: string;
    date: string;
    reason: 'expired' | 'abandoned-run' | 'abandoned-attempt';
    paths: string[];
  }[];
  /** Runs beyond the period that stay. */
  kept: { runId: string; date: string; reason: string }[];
}

/** Who removed what. An entry is written before anything is removed. */
const pruningFormat = new Format(
  { version: 1 },
  {
    by: z.string(),
    time: z.string(),
    olderThan: z.string(),
    runs: z.array(z.object({ runId: z.string(), date: z.string(), reason: z.string() })),
  },
);

/** No job runs for longer, so by then a run that Temporal does not know of is not one that another server still carries out. */
const MAX_RUN_MS = 8 * DAY_MS;

type Removal = Pruning['removed'][number];

/** What a look at every run in the store has found. */
interface Survey extends Pick<Pruning, 'removed' | 'kept'> {
  expired: RunRecord[];
  /** Those with no record. */
  open: RunStart[];
}

/** Removes the runs that ended before the retention period, and what failed attempts left. A current result always stays. */
export async function pruneRuns(options: PruneOptions): Promise<Pruning> {
  const { apply = false, progress = () => {} } = options;
  const cutoff = Date.now() - millisOf(options.olderThan);
  if (Number.isNaN(cutoff)) {
    throw new RulewrightError('usage', `${options.olderThan} is not a retention period. Write it like 90d or 52w.`);
  }
  const store = new Store(options.store);

  const { removed, kept, expired, open } = await surveyRuns(store, cutoff);
  for (const { runId, date, settings } of await abandonedRuns(store, open, progress)) {
    removed.push({ runId, date, reason: 'abandoned-run', paths: [runFolder(settings.output, runId)] });
  }
  for (const list of [removed, kept]) list.sort((a, b) => a.runId.localeCompare(b.runId));
  if (!apply) return { applied: false, removed, kept };

  if (removed.length > 0) await recordPruning(store, removed, options);
  await noteUnusedObjects(store, expired);
  const done: Removal[] = [];
  for (const removal of removed) {
    const { runId, date } = removal;
    const record = expired.find((run) => run.runId === runId);
    // Listing a large store takes a while, in which `unpublish` may have brought this result back.
    const reason = record && (await reasonToKeep(store, record));
    if (reason) {
      kept.push({ runId, date, reason });
      continue;
    }
    await carryOut(store, removal);
    done.push(removal);
  }
  await removeUnusedObjects(store);
  return { applied: true, removed: done, kept };
}

async function surveyRuns(store: Store, cutoff: number): Promise<Survey> {
  const survey: Survey = { removed: [], kept: [], expired: [], open: [] };
  const addOrKeepIfDamaged = async (runId: string): Promise<void> => {
    try {
      await addToSurvey(store, survey, runId, cutoff);
    } catch (error) {
      if (!(error instanceof DamagedFile)) throw error;
      survey.kept.push({ runId, date: '', reason: error.message });
    }
  };
  await pMap(await store.runIds(), addOrKeepIfDamaged, { concurrency: FILES_AT_ONCE });
  return survey;
}

async function addToSurvey(store: Store, survey: Survey, runId: string, cutoff: number): Promise<void> {
  const record = await store.read(runId, 'record');
  if (!record) {
    const start = await store.read(runId, 'start');
    if (start) survey.open.push(start);
    return;
  }
  const { date, settings, endedAt } = record;
  if (Date.parse(endedAt) <= cutoff) {
    const reason = await reasonToKeep(store, record);
    if (!reason) {
      survey.expired.push(record);
      survey.removed.push({ runId, date, reason: 'expired', paths: allPathsOf(store, record) });
      return;
    }
    survey.kept.push({ runId, date, reason });
  }
  const paths = await abandonedAttempts(store, record, runFolder(settings.output, runId));
  if (paths.length > 0) survey.removed.push({ runId, date, reason: 'abandoned-attempt', paths });
}

/** The run's folder in the store comes last, since nothing else tells where the rest is. */
function allPathsOf(store: Store, { runId, settings, jobs }: RunRecord): string[] {
  const localJobs = jobs.filter(({ jobId }) => jobId.startsWith(runId));
  const logs = localJobs.flatMap(({ jobId }) => jobFolders(store, jobId));
  const staged = isService(settings.runner) ? [stagingFor(store, settings).runUri(runId)] : [];
  return [runFolder(settings.output, runId), ...logs, ...staged, store.runUri(runId)];
}

async function carryOut(store: Store, { runId, reason, paths }: Removal): Promise<void> {
  if (reason === 'abandoned-run') return removeAbandoned(store, await store.require(runId, 'start'), paths);
  for (const path of paths) {
    if (path === store.runUri(runId)) await removeRun(store, runId);
    else await store.storage.remove(path);
  }
}

async function recordPruning(store: Store, removed: readonly Removal[], { olderThan }: PruneOptions): Promise<void> {
  const runs = removed.map(({ runId, date, reason }) => ({ runId, date, reason }));
  const entry = { by: currentUser(), time: new Date().toISOString(), olderThan, runs };
  await store.storage.create(store.uri(`prunings/${newRunId()}.json`), pruningFormat.text(entry));
}

/** The record goes last, so that a pruning that is cut short is finished by the next. */
async function removeRun(store: Store, runId: string): Promise<void> {
  const others = (await store.storage.names(store.runUri(runId))).filter((name) => name !== 'record.json');
  for (const name of others) await store.storage.remove(store.runUri(runId, name));
  await store.storage.remove(store.runUri(runId));
}

async function removeAbandoned(store: Store, start: RunStart, paths: readonly string[]): Promise<void> {
  const runners = runnersFor(store);
  await stopJobs(store, await runners(start.settings.runner), start);
  // A worker may have closed the run meanwhile, and then its record vouches for these files.
  if (await store.read(start.runId, 'record')) return;
  await store.storage.remove(store.runUri(start.runId, 'findings.json'));
  await closeAbandonedRun({ store, runners }, start, { reason: 'Its workflow was terminated, or lost.' });
  if ((await store.require(start.runId, 'record')).findings.result) return;
  for (const path of paths) await store.storage.remove(path);
}

/** A result that is not current can become so only through `unpublish`, which refuses one whose files have gone. */
async function reasonToKeep(store: Store, { runId, status, settings, date }: RunRecord): Promise<string | undefined> {
  const pointer = await readPointer(settings.output, date);
  if (pointer?.runId === runId) return 'it is the current result';
  if (pointer || status !== 'published' || (await withdrawalOf(store, runId))) return undefined;
  return `${settings.output} has no pointer for its date, so it may have been moved`;
}

/** The folders of the attempts before a run's last, and on Glue of a second job that started with the last. */
async function abandonedAttempts(
  { storage }: Store,
  { findings, jobs, settings }: RunRecord,
  folder: string,
): Promise<string[]> {
  if (jobs.length < 2 && settings.runner.kind !== 'glue') return [];
  const [last = String(jobs.length), instance] = findings.result?.output.slice(folder.length + 1).split('/') ?? [];
  const earlier = (await storage.names(folder)).filter((name) => /^\d+$/.test(name) && Number(name) < Number(last));
  const twins =
    settings.runner.kind === 'glue' && instance
      ? (await storage.names(`${folder}/${last}`)).filter((name) => name !== instance && name !== 'logs')
      : [];
  return [...earlier, ...twins.map((name) => `${last}/${name}`)].map((name) => `${folder}/${name}`);
}

/** Of the runs with no record, those whose workflow has gone without publishing. */
async function abandonedRuns(store: Store, open: readonly RunStart[], progress: Progress): Promise<RunStart[]> {
  if (open.length === 0) return [];
  return withTemporal(store, { progress }, async ({ client, namespace }) => {
    const isAbandoned = async ({ runId, workflow, startedAt, settings, date }: RunStart): Promise<boolean> => {
      if (workflow.namespace !== namespace) return false;
      const status = await client.workflow
        .getHandle(workflow.workflowId)
        .describe()
        .then((found) => found.status.name, whenGone(undefined));
      if (status === 'RUNNING') return false;
      if (status === undefined) {
        const findings = await store.read(runId, 'findings');
        const isHeld = findings?.guards.some(({ outcome }) => outcome === 'held');
        const mayRunElsewhere = Date.now() - Date.parse(startedAt) < MAX_RUN_MS;
        if (isHeld || mayRunElsewhere) return false;
      }
      return !(await wasPublished(settings.output, date, runId)) && !(await store.read(runId, 'record'));
    };
    const verdicts = await pMap(open, isAbandoned, { concurrency: FILES_AT_ONCE });
    return open.filter((_, at) => verdicts[at]);
  });
}
