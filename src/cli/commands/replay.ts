import { replayToEnd } from '../../api/replay.js';
import { currentUser } from '../../api/user.js';
import { counted } from '../../rules/problems.js';
import { paragraphs, table } from '../render/text.js';
import { type RunnerFlags, runnerIfNamed } from '../runner-flags.js';
import type { Answer, Terminal } from '../terminal.js';
import { logRetries } from '../worker-log.js';

const MAX_SAMPLE_CHARS = 400;

export default async function replay(
  flags: RunnerFlags & { argument: string; store: string; scratch?: string; taskQueue?: string },
  terminal: Terminal,
): Promise<Answer> {
  const request = {
    runId: flags.argument,
    runner: await runnerIfNamed(flags),
    scratch: flags.scratch,
    spark: flags.spark,
    by: currentUser(),
  };
  logRetries(terminal);
  const verdict = await replayToEnd(request, {
    ...flags,
    progress: terminal.progress,
    signal: terminal.interruption('Cancelling the replay and stopping Spark.'),
  });
  const { identical, summary, reasons, samples, restoredFiles } = verdict;
  const text = paragraphs(
    summary,
    reasons.length > 3 && table(reasons.slice(3).map((reason) => [reason])),
    restoredFiles > 0 &&
      `${counted(restoredFiles, 'input file')} came from the run's copy, or from an earlier version in S3.`,
    samples.length > 0 &&
      `Such as:\n${table(samples.map(({ stored, text }) => [stored ? 'stored' : 'replayed', text.slice(0, MAX_SAMPLE_CHARS)]))}`,
  );
  return { json: verdict, text, failure: identical ? null : 'different' };
}
