import { setCurrentDetails, TemporalFailure, workflowInfo } from '@temporalio/workflow';
import type { ReplayRequest, ReplayVerdict } from '../src/runs/model.js';
import { activity, FOR_MINUTES, shielded } from './activity.js';
import { asFailure } from './failure.js';
import { SUBMITTING, waitOrStop } from './job.js';

// It may hash or copy every input file.
const prepare = activity('rulewrightPrepareReplay', {
  summary: 'Check the stored rules, input and result',
  startToCloseTimeout: '6 hours',
  retry: FOR_MINUTES,
});
const submit = activity('rulewrightSubmitReplay', SUBMITTING);
const judge = activity('rulewrightJudgeReplay', {
  summary: 'Give the verdict',
  startToCloseTimeout: '5 minutes',
  retry: FOR_MINUTES,
});
const tidy = activity('rulewrightTidyReplay', {
  summary: 'Remove temporary files',
  startToCloseTimeout: '1 hour',
  retry: FOR_MINUTES,
});

/**
 * Runs a run's stored rules on its recorded input again, and compares the rows with those that it stored. It publishes
 * nothing. A difference is a verdict, not a failure.
 */
export async function rulewrightReplay(request: ReplayRequest): Promise<ReplayVerdict> {
  try {
    const replay = await prepare(request);
    setCurrentDetails(`Replaying run \`${replay.runId}\``);
    try {
      const job =
        replay.job && (await shielded(() => submit({ replay, startedAt: workflowInfo().startTime.toISOString() })));
      if (job) await waitOrStop(job);
      const verdict = await judge({ replay, instance: job?.instance });
      setCurrentDetails(
        `Run \`${replay.runId}\`: **${verdict.identical ? 'identical' : 'not identical'}**. The result says more.`,
      );
      return verdict;
    } finally {
      await shielded(() => tidy(replay));
    }
  } catch (error) {
    throw error instanceof TemporalFailure ? asFailure(error, {}) : error;
  }
}
