import { currentRunId, type UnpublishOptions, unpublishRun } from '../../api/unpublish.js';
import { RulewrightError } from '../../errors.js';
import type { Answer } from '../terminal.js';

type Flags = UnpublishOptions & { argument?: string; output?: string; date?: string };

export default async function unpublish(flags: Flags): Promise<Answer> {
  const runId = await runMeantBy(flags);
  const result = await unpublishRun(runId, flags);
  const now = result.current
    ? `The result for ${result.date} is that of run ${result.current} again.`
    : `${result.date} now has no result.`;
  return { json: result, text: `Unpublished run ${runId}. ${now}` };
}

async function runMeantBy({ argument, output, date }: Flags): Promise<string> {
  if (argument && !output && !date) return argument;
  if (argument === undefined && output && date) return currentRunId(output, date);
  throw new RulewrightError('usage', 'Give either a run, or --output and --date.');
}
