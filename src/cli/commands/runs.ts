import { type ListedRun, listRuns } from '../../api/list-runs.js';
import { parseReference } from '../../rulesets/versions/reference.js';
import { number, shortPath, table } from '../render/text.js';
import type { Answer } from '../terminal.js';

const DEFAULT_LIMIT = 20;

export default async function runs({
  store,
  limit,
  json,
}: {
  store: string;
  limit?: number;
  json?: boolean;
}): Promise<Answer> {
  const found = await listRuns({ store, limit: limit ?? (json ? undefined : DEFAULT_LIMIT) });
  const rows = found.map((run) => [
    run.runId,
    run.status,
    run.date,
    run.rows ? number(run.rows.output) : '',
    run.rows ? number(run.rows.rejected) : '',
    rulesOf(run),
  ]);
  const header = ['Run', 'Status', 'Date', 'Rows', 'Rejected', 'Rules'];
  return {
    json: { runs: found },
    text: rows.length > 0 ? table([header, ...rows], [3, 4]) : `The store at ${store} has no runs yet.`,
  };
}

/** A label is shown as the version that it led to. A damaged run has no ruleset. */
function rulesOf({ ruleset, rulesetVersion }: ListedRun): string {
  if (parseReference(ruleset)) return rulesetVersion ?? ruleset;
  return ruleset === '' ? '' : shortPath(ruleset);
}
