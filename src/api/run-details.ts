import { historyToJSON } from '@temporalio/common/proto-utils';
import pMap from 'p-map';
import { RulewrightError } from '../errors.js';
import { HISTORY_COLUMN } from '../rules/names.js';
import { replaysOf, type StoredReplay } from '../runs/audit/replay.js';
import { withResult } from '../runs/audit/stored-run.js';
import { type TimedStep, timelineOf } from '../runs/audit/timeline.js';
import { DEFAULT_TASK_QUEUE, type ReplayVerdict } from '../runs/model.js';
import { privateTaskQueue } from '../runs/task-queue.js';
import { TEMPORAL_HISTORY, temporalHistoryFormat } from '../runs/temporal-history.js';
import { publishedDates, readPointer } from '../store/publishing.js';
import { type Pinned, type RunStart, rulesetVersionOf } from '../store/records.js';
import { Store } from '../store/store.js';
import { dagStoreOf } from './dags.js';
import { ifAnswered } from './overview.js';
import { endedOrHeld, heldRecord, type RunSummary, type StoreOptions, summaryOfRecord } from './runs.js';
import type { Temporal } from './temporal/connection.js';
import { requireSameConverter } from './temporal/fit.js';
import { workersOf } from './temporal/pollers.js';
import { startReplay } from './temporal/start-run.js';

export interface RunDetails
  extends Pick<RunStart, 'runId' | 'date' | 'startedAt' | 'dagRun' | 'workflow'>,
    Pick<RunStart['settings'], 'rules' | 'input' | 'output' | 'params'> {
  runner: string;
  version: Pinned['ruleset']['version'];
  /** Empty if neither the store nor Temporal has the history of its workflow. */
  steps: TimedStep[];
  /** Null while it is under way. */
  summary: RunSummary | null;
  /** Those of its result. */
  columns: { name: string; type: string }[];
  replays: Pick<StoredReplay, 'replayId' | 'time' | 'by' | 'verdict'>[];
}

/** The result that readers of one date see. */
export interface Night {
  date: string;
  runId: string;
  rulesetVersion: string;
  rows: number;
  /** For each rule that was asked for. Null if that night's ruleset lacked it. */
  fired: (number | null)[];
}

type Options = StoreOptions & { temporal: Temporal };

const NIGHTS = 30;

export async function runDetails(runId: string, options: Options): Promise<RunDetails> {
  const store = new Store(options.store);
  const start = (await store.read(runId, 'start')) ?? (await store.requireRecord(runId));
  const ended = await store.read(runId, 'record');
  const record = ended ?? (await heldRecord(store, runId));
  const { date, startedAt, dagRun, workflow, settings } = start;
  const { rules, input, output, params, runner } = settings;
  const kept = await temporalHistoryFormat.read(store.storage, store.runUri(runId, TEMPORAL_HISTORY));
  const history = kept ?? (await liveHistory(options.temporal, workflow));
  return {
    runId,
    date,
    startedAt,
    dagRun,
    workflow,
    rules,
    input,
    output,
    params,
    runner: runner.kind,
    version: (record?.pinned ?? (await store.read(runId, 'pinned')))?.ruleset.version ?? null,
    steps: history === undefined ? [] : timelineOf(history),
    summary: record ? summaryOfRecord(store, record, !ended) : null,
    columns: record?.findings.result?.columns.filter(({ name }) => name !== HISTORY_COLUMN) ?? [],
    replays: (await replaysOf(store, runId)).map(({ replayId, time, by, verdict }) => ({
      replayId,
      time,
      by,
      verdict,
    })),
  };
}

/** How often some rules fired on the dates before a run's, under the same output, and in that run itself. Oldest first. */
export async function firingTrend(runId: string, rules: readonly string[], options: StoreOptions): Promise<Night[]> {
  const store = new Store(options.store);
  const own = await endedOrHeld(store, runId);
  const { output } = own.settings;
  const dates = (await publishedDates(output)).filter((date) => date < own.date).slice(1 - NIGHTS);
  const earlier = await pMap(dates, async (date) => {
    const pointer = await readPointer(output, date);
    return pointer && store.read(pointer.runId, 'record');
  });
  return [...earlier, own].flatMap((record): Night[] => {
    if (!record?.pinned || !record.findings.rows) return [];
    const { date, pinned, findings } = record;
    return [
      {
        date,
        runId: record.runId,
        rulesetVersion: rulesetVersionOf(pinned),
        rows: record.findings.rows.output,
        fired: rules.map((rule) => findings.firings[pinned.rules.findIndex(({ name }) => name === rule)] ?? null),
      },
    ];
  });
}

/** Leaves the replay to a worker that is up: one of the DAGs, or else of this machine. */
export async function replayOnWorker(runId: string, by: string, options: Options): Promise<ReplayVerdict> {
  const dags = dagStoreOf(options);
  withResult(await dags.store.requireRecord(runId));
  const usual = (await dags.deployment())?.taskQueue ?? DEFAULT_TASK_QUEUE;
  for (const taskQueue of [usual, privateTaskQueue(dags.store)]) {
    if ((await workersOf(options.temporal, taskQueue)) === 'lasting') {
      await requireSameConverter(options.temporal, taskQueue);
      return (await startReplay(options.temporal.client, { runId, by }, { taskQueue })).result();
    }
  }
  throw new RulewrightError(
    'setup',
    `No worker serves task queue ${usual}. Start \`rulewright worker\`, and try again.`,
  );
}

function liveHistory(temporal: Temporal, { workflowId, runId }: RunStart['workflow']): Promise<object | undefined> {
  return ifAnswered(temporal, async () => {
    const history = await temporal.client.workflow.getHandle(workflowId, runId).fetchHistory();
    return JSON.parse(historyToJSON(history));
  });
}
