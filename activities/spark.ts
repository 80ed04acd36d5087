import { getClient, log } from '@temporalio/activity';
import { DagStore } from '../src/dags/scheduler/dag-store.js';
import type { SparkRequest } from '../src/dags/spark-request.js';
import type { Dependencies } from '../src/runs/abandon.js';
import {
  closeOwnJob,
  enterOwnJob,
  type OwnJobRecord,
  ownJobId,
  prepareOwnJob,
  readOwnJob,
} from '../src/runs/own-job.js';
import { admitChild, ownWorkflowId } from './dag-child.js';
import type { Execution } from './history.js';
import { ownJobOf } from './spark-work.js';
import { insistingOnRetry, persistentStep, step } from './step.js';
import { closeSparkOf } from './terminated.js';
import { type Job, jobOf } from './wait.js';

export interface SparkActivities {
  rulewrightSubmitSpark(input: { request: SparkRequest; startedAt: string }): Promise<Job>;
  rulewrightRecordSpark(input: {
    startedAt: string;
    jobId: string | undefined;
    error: string | null;
  }): Promise<OwnJobRecord>;
  /** For a `spark` task whose workflow was terminated. */
  rulewrightCloseSpark(execution: Execution): Promise<void>;
}

export function createSparkActivities(dependencies: Dependencies): SparkActivities {
  const { store, runners } = dependencies;

  const enter = async (id: string, request: SparkRequest, startedAt: string) => {
    const { dagRun, runner, staging, folder } = request;
    await admitChild(new DagStore(store), dagRun);
    return enterOwnJob(store, { id, startedAt, dagRun, job: await ownJobOf(request), runner, staging, folder });
  };

  return {
    rulewrightSubmitSpark: step(async ({ request, startedAt }) => {
      const id = ownJobId(ownWorkflowId(), startedAt);
      // An earlier try may have started the job, and giving up here would leave it running unseen.
      const earlier = await readOwnJob(store, id).catch(insistingOnRetry);
      const start = earlier ?? (await enter(id, request, startedAt));
      const spec = await prepareOwnJob(store, start).catch(insistingOnRetry);
      const runner = await runners(start.runner);
      const started = await runner.start({ ...spec, triedSince: earlier && new Date(startedAt) });
      log.info('Job submitted', {
        ...start.dagRun,
        ...started,
        machine: started.machine?.host,
        runner: start.runner.kind,
      });
      return jobOf(store, started, start.runner);
    }),

    rulewrightRecordSpark: persistentStep(({ startedAt, jobId, error }) =>
      closeOwnJob(dependencies, ownJobId(ownWorkflowId(), startedAt), error, jobId),
    ),

    rulewrightCloseSpark: persistentStep((execution) => closeSparkOf(dependencies, getClient(), execution)),
  };
}
