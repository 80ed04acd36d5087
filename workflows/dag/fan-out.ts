import {
  CancellationScope,
  continueAsNew,
  executeChild,
  patched,
  setCurrentDetails,
  workflowInfo,
} from '@temporalio/workflow';
import { MAX_ITEMS, MAX_OUTPUT_BYTES } from '../../src/dags/limits.js';
import { renderPath } from '../../src/dags/rule-request.js';
import { bytesOf } from '../../src/dags/sizes.js';
import { renderValue, tasksMentioned } from '../../src/dags/template.js';
import type { RowCounts } from '../../src/runs/model.js';
import { failed, type TaskOutcome } from './outcome.js';
import { listenForSlots, withSlot } from './pools.js';
import { withRoomFor } from './room.js';
import { childOptions, outputOf, outputTooLarge, type Tries, type Work, withRetries } from './work.js';

const DEFAULT_CONCURRENCY = 4;
/** Past either, the items under way are let end, and the rest go to a new history. */
const LONG_HISTORY = { events: 10_000, bytes: 8_000_000 };

/** How the first items ended, for a fan-out that has continued as new. */
interface Progress {
  outcomes: TaskOutcome[];
  /** Together their outputs were too large to keep. */
  hasDroppedOutputs: boolean;
}

/** The items run in a child workflow, so that their events do not count against the DAG run's history. */
export async function fanOut(work: Work, number: number, isOutputRead: boolean): Promise<TaskOutcome> {
  const { task, scope, folder } = work;
  const items = renderValue(task.forEach, scope);
  if (!Array.isArray(items)) return failed(`${task.forEach} is not a list`);
  if (items.length === 0) return { state: 'skipped', detail: 'the list is empty' };
  if (items.length > MAX_ITEMS) return failed(`the list has ${items.length} items, and the most is ${MAX_ITEMS}`);
  const outputs =
    task.kind === 'apply-rules' ? items.map((item) => renderPath(task.output, { ...scope, item }, folder)) : [];
  const shared = outputs.find((output, at) => outputs.indexOf(output) < at);
  if (shared) return failed(`two items would publish to ${shared}, and one would replace the other`);
  const options = childOptions(work, String(number));
  const own = { ...forItems(work), id: options.workflowId, isOutputUnread: !isOutputRead };
  return withRoomFor([own, items], () => executeChild(rulewrightFanOut, { ...options, args: [own, items] }));
}

/** Without the list, and whatever only the list was taken from. */
function forItems(work: Work): Work {
  const task = { ...work.task, forEach: undefined };
  const read = tasksMentioned(task);
  const tasks = Object.entries(work.scope.tasks ?? {}).filter(([name]) => read.has(name));
  return { ...work, task, scope: { ...work.scope, tasks: Object.fromEntries(tasks) } };
}

/** Carries out every item, each with its own retries, whether or not others fail. */
export async function rulewrightFanOut(work: Work, items: unknown[], progress?: Progress): Promise<TaskOutcome> {
  const { outcomes = [], hasDroppedOutputs = false } = progress ?? {};
  const { pool } = work.task;
  listenForSlots();
  const takenBefore = outcomes.length;
  let taken = takenBefore;
  let ended = takenBefore;
  const takeItems = async (): Promise<void> => {
    while (taken < items.length) {
      if (taken > takenBefore && isHistoryLong()) return;
      const at = taken++;
      const own = {
        ...work,
        scope: { ...work.scope, item: items[at] },
        id: `${work.id}/${at}`,
        key: `${work.key}/${at}`,
      };
      let tries = 0;
      const attempt: Tries['attempt'] = (run) =>
        pool === undefined ? run(++tries) : withSlot(pool, String(work.scope.dag), () => run(++tries));
      outcomes[at] = await withRetries(own, { attempt });
      setCurrentDetails(`${++ended} of ${items.length} items have ended.`);
      if (CancellationScope.current().consideredCancelled) await CancellationScope.current().cancelRequested;
    }
  };
  // After a cancellation, too, every item is waited for.
  const takers = await Promise.allSettled(
    Array.from({ length: work.task.concurrency ?? DEFAULT_CONCURRENCY }, takeItems),
  );
  for (const taker of takers) if (taker.status === 'rejected') throw taker.reason;
  if (taken < items.length) {
    return continueAsNew<typeof rulewrightFanOut>(work, items, abridged({ outcomes, hasDroppedOutputs }));
  }
  return outcomeOfAll({ outcomes, hasDroppedOutputs }, items, work);
}

function isHistoryLong(): boolean {
  const { historyLength, historySize } = workflowInfo();
  const isLong = historyLength > LONG_HISTORY.events || historySize > LONG_HISTORY.bytes;
  return isLong && patched('rulewright-fan-out-continues');
}

function outputsOf(outcomes: readonly TaskOutcome[]): unknown[] {
  return outcomes.map(({ result }) => result?.output ?? null);
}

/** Only what `outcomeOfAll` reads, so that it fits in a payload. */
function abridged({ outcomes, hasDroppedOutputs }: Progress): Progress {
  const dropsOutputs = hasDroppedOutputs || bytesOf(outputsOf(outcomes)) > MAX_OUTPUT_BYTES;
  const firstFailure = outcomes.findIndex(({ state }) => state === 'failed');
  const abridge = ({ state, detail, result, ruleRuns }: TaskOutcome, at: number): TaskOutcome => ({
    state,
    detail: at === 0 || at === firstFailure ? detail : undefined,
    result: result && { output: dropsOutputs ? null : result.output, rows: result.rows },
    ruleRuns,
  });
  return { outcomes: outcomes.map(abridge), hasDroppedOutputs: dropsOutputs };
}

function outcomeOfAll({ outcomes, hasDroppedOutputs }: Progress, items: readonly unknown[], work: Work): TaskOutcome {
  const runs = outcomes.flatMap(({ ruleRuns = [] }) => ruleRuns);
  const ruleRuns = runs.length > 0 ? runs : undefined;
  const count = (wanted: TaskOutcome['state']): number => outcomes.filter(({ state }) => state === wanted).length;
  const first = outcomes.findIndex(({ state }) => state === 'failed');
  if (first >= 0) {
    const item = JSON.stringify(items[first]).slice(0, 100);
    return {
      ...failed(`${count('failed')} of ${items.length} items failed, the first ${item}: ${outcomes[first]?.detail}`),
      ruleRuns,
    };
  }
  if (count('success') === 0) return { state: 'skipped', detail: outcomes[0]?.detail, ruleRuns };
  const { result, ...outcome } = hasDroppedOutputs ? outputTooLarge() : outputOf(outputsOf(outcomes));
  if (!result && !work.isOutputUnread) return { ...outcome, ruleRuns };
  const sum = (part: keyof RowCounts): number =>
    outcomes.reduce((total, each) => total + ((each.result?.rows as RowCounts | undefined)?.[part] ?? 0), 0);
  const rows = ruleRuns && { input: sum('input'), output: sum('output'), rejected: sum('rejected') };
  const detail = `${count('success')} of ${items.length} items${rows ? `; published ${rows.output} of ${rows.input} rows` : ''}`;
  return { state: 'success', detail, result: { output: result?.output, rows }, ruleRuns };
}
