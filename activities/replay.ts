import { activityInfo } from '@temporalio/activity';
import type { Dependencies } from '../src/runs/abandon.js';
import { judgeReplay, prepareReplay, type Replay } from '../src/runs/audit/replay.js';
import type { ReplayVerdict } from '../src/runs/model.js';
import { Scratch } from '../src/spark/scratch.js';
import { sha256 } from '../src/store/sha256.js';
import { step } from './step.js';
import { type Job, jobOf } from './wait.js';

export interface ReplayActivities {
  rulewrightPrepareReplay(request: unknown): Promise<Replay>;
  rulewrightSubmitReplay(input: { replay: Replay; startedAt: string }): Promise<Job>;
  rulewrightJudgeReplay(input: { replay: Replay; instance: string | undefined }): Promise<ReplayVerdict>;
  rulewrightTidyReplay(replay: Replay): Promise<void>;
}

export function createReplayActivities({ store, runners }: Dependencies): ReplayActivities {
  return {
    rulewrightPrepareReplay: step((request) =>
      prepareReplay(store, request, `replay-${sha256(activityInfo().workflowExecution?.runId ?? '').slice(0, 16)}`),
    ),

    rulewrightSubmitReplay: step(async ({ replay: { job, folders }, startedAt }) => {
      const { runner, spec } = job as NonNullable<Replay['job']>;
      const started = await (await runners(runner)).start({
        ...spec,
        triedSince: activityInfo().attempt > 1 ? new Date(startedAt) : undefined,
      });
      return jobOf(store, started, runner, new Scratch(folders[0] ?? '').reportUri(started.instance));
    }),

    rulewrightJudgeReplay: step(({ replay, instance }) => judgeReplay(store, replay, instance)),

    rulewrightTidyReplay: step(async ({ folders }) => {
      for (const folder of folders) await new Scratch(folder).remove();
    }),
  };
}
