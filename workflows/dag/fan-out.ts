import { CancellationScope, executeChild, setCurrentDetails } from '@temporalio/workflow';
import { MOST_ITEMS } from '../../src/dag/model.js';
import { renderPath } from '../../src/dag/rule-request.js';
import { renderValue } from '../../src/dag/template.js';
import type { RowCounts } from '../../src/run/model.js';
import { failed, type Outcome } from './outcome.js';
import { childOptions, outputOf, type Work, withRetries } from './work.js';

const USUAL_CONCURRENCY = 4;

/** The items run in a child workflow, so that their events do not count against the DAG run's history. */
export async function fanOut(work: Work, number: number): Promise<Outcome> {
  const { task, scope, folder } = work;
  const items = renderValue(task.forEach, scope);
  if (!Array.isArray(items)) return failed(`${task.forEach} is not a list`);
  if (items.length === 0) return { state: 'skipped', detail: 'the list is empty' };
  if (items.length > MOST_ITEMS) return failed(`the list has ${items.length} items, and the most is ${MOST_ITEMS}`);
  const outputs =
    task.kind === 'apply-rules' ? items.map((item) => renderPath(task.output, { ...scope, item }, folder)) : [];
  const shared = outputs.find((output, at) => outputs.indexOf(output) < at);
  if (shared) return failed(`two items would publish to ${shared}, and one would replace the other`);
  const options = childOptions(work, String(number));
  return executeChild(rulewrightFanOut, { ...options, args: [{ ...work, id: options.workflowId }, items] });
}

/** Carries out every item, each with its own retries, whether or not others fail. */
export async function rulewrightFanOut(work: Work, items: unknown[]): Promise<Outcome> {
  const outcomes: Outcome[] = [];
  let [taken, ended] = [0, 0];
  const takeItems = async (): Promise<void> => {
    while (taken < items.length) {
      const at = taken++;
      const own = {
        ...work,
        scope: { ...work.scope, item: items[at] },
        id: `${work.id}/${at}`,
        key: `${work.key}/${at}`,
      };
      let tries = 0;
      outcomes[at] = await withRetries(own, { attempt: (run) => run(++tries) });
      setCurrentDetails(`${++ended} of ${items.length} items have ended.`);
      if (CancellationScope.current().consideredCancelled) await CancellationScope.current().cancelRequested;
    }
  };
  // After a cancellation, too, every item is waited for.
  const takers = await Promise.allSettled(
    Array.from({ length: work.task.concurrency ?? USUAL_CONCURRENCY }, takeItems),
  );
  for (const taker of takers) if (taker.status === 'rejected') throw taker.reason;
  return together(outcomes, items);
}

function together(outcomes: readonly Outcome[], items: readonly unknown[]): Outcome {
  const runs = outcomes.flatMap(({ ruleRuns = [] }) => ruleRuns);
  const ruleRuns = runs.length > 0 ? runs : undefined;
  const count = (wanted: Outcome['state']): number => outcomes.filter(({ state }) => state === wanted).length;
  const first = outcomes.findIndex(({ state }) => state === 'failed');
  if (first >= 0) {
    const item = JSON.stringify(items[first]).slice(0, 100);
    return {
      ...failed(`${count('failed')} of ${items.length} items failed, the first ${item}: ${outcomes[first]?.detail}`),
      ruleRuns,
    };
  }
  if (count('success') === 0) return { state: 'skipped', detail: outcomes[0]?.detail, ruleRuns };
  const { result, ...outcome } = outputOf(outcomes.map((each) => each.result?.output ?? null));
  if (!result) return { ...outcome, ruleRuns };
  const sum = (part: keyof RowCounts): number =>
    outcomes.reduce((total, each) => total + ((each.result?.rows as RowCounts | undefined)?.[part] ?? 0), 0);
  const rows = ruleRuns && { input: sum('input'), output: sum('output'), rejected: sum('rejected') };
  const detail = `${count('success')} of ${items.length} items${rows ? `; published ${rows.output} of ${rows.input} rows` : ''}`;
  return { ...outcome, detail, result: { ...result, rows }, ruleRuns };
}
