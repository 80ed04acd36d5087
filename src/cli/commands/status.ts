import { setTimeout as sleep } from 'node:timers/promises';
import { type DagRunSummary, latestRun, summaryWithActions } from '../../api/dag-runs.js';
import { dagStoreOf, type ProjectOptions, requireDeployed } from '../../api/dags.js';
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

  for (let shown = ''; ; await sleep(WATCH_MS)) {
    const ids = dagId === undefined ? ((await dags.deployment())?.dags.map(({ id }) => id) ?? []) : [dagId];
    const found = await Promise.all(ids.map((id) => latestRun(dags, id, date)));
    const runs: DagRunSummary[] = await Promise.all(
      found.flatMap((run) => (run ? [summaryWithActions(dags, run)] : [])),
    );
    const text =
      paragraphs(...runs.map(renderDagRun)) ||
      `${dagId ? `${dagId} has no run` : 'No DAG has a run'}${date ? ` for ${date}` : ' yet'}.`;
    if (!watch || (runs.length > 0 && runs.every(({ endedAt }) => endedAt !== null))) {
      if (shown) terminal.redraw('');
      return { json: { runs }, text, failure: watch && runs.some((run) => run.status !== 'success') ? 'tasks' : null };
    }
    if (text !== shown) terminal.redraw(text);
    shown = text;
  }
}
