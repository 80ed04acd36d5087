import { WorkflowNotFoundError } from '@temporalio/client';
import pMap from 'p-map';
import { z } from 'zod';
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
import { localFolder } from '../spark/setup/cache.js';
import type { Progress } from '../spark/setup/environments.js';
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

/** Removes the runs that ended before the retention period, and what failed attempts left. A current result always stays. */
export async function pruneRuns(options: PruneOptions): Promise<Pruning> {
  const { apply = false, progress = () => {} } = options;
  const cutoff = Date.now() - millisOf(options.olderThan);
  if (Number.isNaN(cutoff))
    throw new RulewrightError('usage', `${options.olderThan} is not a retention period. Write it like 90d or 52w.`);
  const store = new Store(options.store);
  const pruning: Pruning = { applied: apply, removed: [], kept: [] };
  const expired: RunRecord[] = [];
  const open: RunStart[] = [];

  const consider = async (runId: string): Promise<void> => {
    const record = await store.read(runId, 'record');
    if (!record) return void open.push(...[await store.read(runId, 'start')].filter((start) => start !== undefined));
    const { date, settings } = record;
    const folder = runFolder(settings.output, runId);
    const isOld = Date.parse(record.endedAt) <= cutoff;
    const reason = isOld ? await reasonToKeep(store, record) : undefined;
    if (isOld && reason) pruning.kept.push({ runId, date, reason });
    if (isOld && !reason) {
      expired.push(record);
      const logs = record.jobs
        .filter(({ jobId }) => jobId.startsWith(runId))
        .map(({ jobId }) => `${localFolder(store, 'jobs')}/${jobId}`);
      const staged = isService(settings.runner) ? [stagingFor(store, settings).runUri(runId)] : [];
      return void pruning.removed.push({
        runId,
        date,
        reason: 'expired',
        paths: [folder, ...logs, ...staged, store.runUri(runId)],
      });
    }
    const paths = await abandonedAttempts(store, record, folder);
    if (paths.length > 0) pruning.removed.push({ runId, date, reason: 'abandoned-attempt', paths });
  };
  const tolerant = (runId: string): Promise<void> =>
    consider(runId).catch((error) => {
      if (!(error instanceof RulewrightError && error.code === 'damaged')) throw error;
      pruning.kept.push({ runId, date: '', reason: error.message });
    });
  await pMap(await store.runIds(), tolerant, { concurrency: FILES_AT_ONCE });

  const abandoned = await abandonedRuns(store, open, progress);
  for (const { runId, date, settings } of abandoned)
    pruning.removed.push({ runId, date, reason: 'abandoned-run', paths: [runFolder(settings.output, runId)] });
  for (const list of [pruning.removed, pruning.kept]) list.sort((a, b) => a.runId.localeCompare(b.runId));
  if (!apply) return pruning;

  if (pruning.removed.length > 0) await recordPruning(store, pruning, options);
  await noteUnusedObjects(store, expired);
  for (const removal of [...pruning.removed]) {
    const { runId, date, reason, paths } = removal;
    const record = expired.find((run) => run.runId === runId);
    // Listing a large store takes a while, in which `unpublish` may have brought this result back.
    const reasonNow = record && (await reasonToKeep(store, record));
    if (reasonNow) {
      pruning.removed = pruning.removed.filter((other) => other !== removal);
      pruning.kept.push({ runId, date, reason: reasonNow });
    } else if (reason === 'abandoned-run') {
      await removeAbandoned(store, await store.require(runId, 'start'), paths);
    } else {
      for (const path of paths)
        await (path === store.runUri(runId) ? removeRun(store, runId) : store.storage.remove(path));
    }
  }
  await removeUnusedObjects(store);
  return pruning;
}

async function recordPruning(store: Store, { removed }: Pruning, { olderThan }: PruneOptions): Promise<void> {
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
  return withTemporal(store, progress, async ({ client, namespace }) => {
    const isAbandoned = async ({ runId, workflow, startedAt, settings, date }: RunStart): Promise<boolean> => {
      if (workflow.namespace !== namespace) return false;
      const status = await client.workflow
        .getHandle(workflow.workflowId)
        .describe()
        .then(
          (found) => found.status.name,
          (error) => (error instanceof WorkflowNotFoundError ? undefined : Promise.reject(error)),
        );
      const isHeld = (await store.read(runId, 'findings'))?.guards.some(({ outcome }) => outcome === 'held');
      if (status === undefined ? isHeld || Date.now() - Date.parse(startedAt) < MAX_RUN_MS : status === 'RUNNING')
        return false;
      return !(await wasPublished(settings.output, date, runId)) && !(await store.read(runId, 'record'));
    };
    const verdicts = await pMap(open, isAbandoned, { concurrency: FILES_AT_ONCE });
    return open.filter((_, at) => verdicts[at]);
  });
}
