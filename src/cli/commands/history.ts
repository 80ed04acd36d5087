import { exportHistory, type HistoryOptions } from '../../api/history.js';
import { counted } from '../../rules/problems.js';
import { shortPath } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function history(
  flags: HistoryOptions & { argument: string },
  terminal: Terminal,
): Promise<Answer> {
  const result = await exportHistory(flags.argument, {
    ...flags,
    progress: terminal.progress,
    signal: terminal.interruption('Stopping Spark.'),
  });
  return {
    json: result,
    text: `Wrote the history of ${counted(result.rows, 'row')} to ${shortPath(result.output)}, as Parquet.`,
  };
}
