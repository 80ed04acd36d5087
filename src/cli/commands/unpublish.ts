import { currentRunId, type UnpublishOptions, unpublishRun } from '../../api/unpublish.js';
import { RulewrightError } from '../../errors.js';
import type { Answer } from '../terminal.js';

export default async function unpublish(
  flags: UnpublishOptions & { argument?: string; output?: string; date?: string },
): Promise<Answer> {
  const { argument, output, date } = flags;
  const runId =
    argument === undefined ? output && date && (await currentRunId(output, date)) : !output && !date && argument;
  if (!runId) throw new RulewrightError('usage', 'Give either a run, or --output and --date.');
  const result = await unpublishRun(runId, flags);
  const now = result.current
    ? `The result for ${result.date} is that of run ${result.current} again.`
    : `${result.date} now has no result.`;
  return { json: result, text: `Unpublished run ${runId}. ${now}` };
}
