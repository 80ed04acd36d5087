import { listRuns } from '../../api/list-runs.js';
import { parseReference } from '../../rulesets/versions/reference.js';
import { number, shortPath, table } from '../render/text.js';
import type { Answer } from '../terminal.js';

const A_SCREENFUL = 20;

export default async function runs({
  store,
  limit,
  json,
}: {
  store: string;
  limit?: number;
  json?: boolean;
}): Promise<Answer> {
  const found = await listRuns({ store, limit: limit ?? (json ? undefined : A_SCREENFUL) });
  const rows = found.map(({ runId, status, date, rows, ruleset, rulesetVersion }) => [
    ...[runId, status, date],
    ...(rows ? [number(rows.output), number(rows.rejected)] : ['', '']),
    parseReference(ruleset) ? (rulesetVersion ?? ruleset) : ruleset && shortPath(ruleset),
  ]);
  const header = ['Run', 'Status', 'Date', 'Rows', 'Rejected', 'Rules'];
  return {
    json: { runs: found },
    text: rows.length > 0 ? table([header, ...rows], [3, 4]) : `The store at ${store} has no runs yet.`,
  };
}
