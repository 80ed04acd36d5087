import { refreshRun } from '../../api/refresh.js';
import type { Answer } from '../terminal.js';

export default async function refresh(flags: { argument: string; store: string }): Promise<Answer> {
  const refreshed = await refreshRun(flags.argument, flags);
  const { date, current, table, copy } = refreshed;
  const updated = [table, copy].filter(Boolean).join(' and ');
  return { json: refreshed, text: `Brought ${updated} in line with run ${current}, the result for ${date}.` };
}
