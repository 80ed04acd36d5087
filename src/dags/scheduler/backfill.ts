import type { Params } from '../../rules/ruleset.js';
import { addDays } from '../../rules/time.js';
import { readPointer } from '../../store/publishing.js';
import { sha256 } from '../../store/sha256.js';
import { firesOn, parseCron } from '../cron.js';
import type { BackfillRequest } from '../messages.js';
import { type Dag, outOfDates } from '../model.js';
import { renderPath } from '../rule-request.js';
import { hasFailed } from '../states.js';
import { offsetOf, renderValue, TemplateError } from '../template.js';
import type { Context } from './context.js';
import type { StoredRun } from './dag-store.js';
import { enterRun, finishEntry } from './entry.js';
import { checkParams } from './requests.js';
import { latestOnceChecked } from './turns.js';

export async function backfill(context: Context, dag: Dag, request: BackfillRequest): Promise<void> {
  const { from, to, by, parallel = 1, force = false, dataReady = false, inForce = false } = request;
  const { dags, messageId, reply } = context;
  const params = checkParams(dag, request.params);
  const calendars = dag.schedule === undefined ? undefined : parseCron(dag.schedule);

  const reasonToSkip = async (date: string): Promise<string | undefined> => {
    const beyondDates = outOfDates(dag, date);
    if (beyondDates) return beyondDates;
    if (calendars && !firesOn(calendars, date)) return 'it is not on the schedule';
    const found = await dags.latest(dag.id, date);
    const latest = found && !found.ending ? await latestOnceChecked(context, dag.id, date) : found;
    if (latest && !latest.ending) return 'its run is still open';
    return !force && (await isPublished(dag, date, params, latest)) ? 'it is published already' : undefined;
  };

  const lane = `${parallel}-${sha256(messageId).slice(0, 6)}` as const;
  for (let date = from; date <= to; date = addDays(date, 1)) {
    const entered = await dags.enteredBy(dag.id, date, messageId);
    if (entered) {
      await finishEntry(context, entered, lane);
      continue;
    }
    const reason = await reasonToSkip(date);
    if (reason) reply.skipped.push({ dagId: dag.id, date, reason });
    else await enterRun(context, dag, date, { reason: 'backfill', by, params, dataReady, inForce, lane });
  }
}

/**
 * The outputs know best, whoever published there. A branch may rightly leave some of them empty, and a path may depend
 * on an earlier task, so a run that went well speaks for those.
 */
async function isPublished(dag: Dag, date: string, params: Params, latest: StoredRun | undefined): Promise<boolean> {
  const tasks = latest?.state.tasks ?? [];
  const hasRules = dag.tasks.some(({ kind }) => kind === 'apply-rules');
  const wentWell =
    latest?.ending?.status === 'success' &&
    !tasks.some(({ state }) => hasFailed(state)) &&
    (!hasRules || tasks.some(({ state, ruleRuns }) => state === 'success' && ruleRuns));
  const results = resultsOf(dag, date, params);
  if (results.length === 0) return wentWell;
  const present = await Promise.all(results.map((result) => readPointer(result.output, result.date)));
  return present.every(Boolean) || (wentWell && present.some(Boolean));
}

/** Empty if they cannot all be known beforehand. */
function resultsOf(dag: Dag, ds: string, params: Params): { output: string; date: string }[] {
  const scope = { ds, dag: dag.id, params: { ...dag.params, ...params } };
  try {
    return dag.tasks.flatMap((task) => {
      if (task.kind !== 'apply-rules') return [];
      const items = [renderValue(task.forEach ?? [null], scope)].flat();
      return items.map((item) => ({
        output: renderPath(task.output, { ...scope, item }, dag.folder),
        date: addDays(ds, offsetOf(task.date)),
      }));
    });
  } catch (error) {
    if (error instanceof TemplateError) return [];
    throw error;
  }
}
