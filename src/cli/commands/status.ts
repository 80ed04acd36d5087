import { setTimeout as sleep } from 'node:timers/promises';
import { type DagRunSummary, latestRun, summaryWithActions } from '../../api/dag-runs.js';
import { dagStoreOf, type ProjectOptions, requireDeployed } from '../../api/dags.js';
import type { DagStore } from '../../dags/scheduler/dag-store.js';
import { nameSchema } from '../../dags/schema.js';
import { renderDagRun } from '../render/dags.js';
import { paragraphs } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

const WATCH_MS = 500;

export default async function status(
  flags: ProjectOptions & { argument?: string; date?: string; watch?: boolean },
  terminal: Terminal,
): Promise<Answer> {
  const { argument: dagId, date, watch } = flags;
  const dags = dagStoreOf(flags);
  // The runs of a DAG that has been removed can still be shown.
  const hasRuns = nameSchema.safeParse(dagId).success && (await dags.dates(dagId ?? '')).length > 0;
  if (dagId !== undefined && !hasRuns) await requireDeployed(dags, dagId);

  let shown = '';
  for (;;) {
    const runs = await latestRuns(dags, dagId, date);
    const text = runs.length > 0 ? paragraphs(...runs.map(renderDagRun)) : noRunsNote(dagId, date);
    if (!watch) return { json: { runs }, text };
    const haveEnded = runs.length > 0 && runs.every(({ endedAt }) => endedAt !== null);
    if (haveEnded) {
      if (shown) terminal.redraw('');
      return { json: { runs }, text, failure: runs.some((run) => run.status !== 'success') ? 'tasks' : null };
    }
    if (text !== shown) terminal.redraw(text);
    shown = text;
    await sleep(WATCH_MS);
  }
}

/** Of one DAG, or of each that is deployed. */
async function latestRuns(
  dags: DagStore,
  dagId: string | undefined,
  date: string | undefined,
): Promise<DagRunSummary[]> {
  const ids = dagId === undefined ? ((await dags.deployment())?.dags.map(({ id }) => id) ?? []) : [dagId];
  const found = await Promise.all(ids.map((id) => latestRun(dags, id, date)));
  return Promise.all(found.filter((run) => run !== undefined).map((run) => summaryWithActions(dags, run)));
}

function noRunsNote(dagId: string | undefined, date: string | undefined): string {
  const subject = dagId ? `${dagId} has no run` : 'No DAG has a run';
  return date ? `${subject} for ${date}.` : `${subject} yet.`;
}
