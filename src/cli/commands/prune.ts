import { type PruneOptions, pruneRuns } from '../../api/prune.js';
import { counted } from '../../rules/problems.js';
import { paragraphs, shortPath, table } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

const MAX_RUNS_SHOWN = 50;

export default async function prune(flags: PruneOptions, { progress }: Terminal): Promise<Answer> {
  const pruning = await pruneRuns({ ...flags, progress });
  const { applied, removed, kept } = pruning;
  const rows = removed
    .slice(0, MAX_RUNS_SHOWN)
    .map(({ runId, date, reason, paths }) => [runId, date, reason.replace('-', ' '), shortPath(paths[0] ?? '')]);
  const reasons = new Map<string, number>();
  for (const { reason } of kept) reasons.set(reason, (reasons.get(reason) ?? 0) + 1);
  const text = paragraphs(
    rows.length > 0 && table(rows) + (removed.length > rows.length ? '\n  …and more; --json lists them all.' : ''),
    [...reasons].map(([reason, count]) => `Keeping ${counted(count, 'older run')}: ${reason}.`).join('\n'),
    closingLine(removed.length, applied),
  );
  return { json: pruning, text };
}

function closingLine(runs: number, applied: boolean): string {
  if (runs === 0) return 'There is nothing to remove.';
  if (applied) return `Removed that, of ${counted(runs, 'run')}.`;
  return `This was a dry run. --apply removes that, of ${counted(runs, 'run')}. An expired run can no longer be explained or replayed.`;
}
