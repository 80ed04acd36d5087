import { WorkflowNotFoundError } from '@temporalio/client';
import { RulewrightError } from '../errors.js';
import { DECISION_SIGNAL, type RunDecision } from '../runs/model.js';
import { Store } from '../store/store.js';
import { optionalProject, type ProjectOptions } from './dags.js';
import { withWorkerIfNeeded } from './own-worker.js';
import { type RunSummary, readRun } from './runs.js';
import { withTemporal } from './temporal/connection.js';
import { requireSameConverter } from './temporal/fit.js';

/** Decides a run that a guard holds, and gives how it ended. It is still `held` if no worker could take the decision up. */
export async function decideHeldRun(
  runId: string,
  decision: RunDecision,
  options: ProjectOptions,
): Promise<RunSummary> {
  const store = new Store(options.store);
  const { status } = await readRun(runId, options);
  if (status !== 'held') throw new RulewrightError('usage', `Run ${runId} is not held. It has ended as ${status}.`);
  const { workflow, dagRun } = await store.require(runId, 'start');
  const project = dagRun ? await optionalProject(options) : undefined;
  await withTemporal(store, options, async (temporal) => {
    const handle = temporal.client.workflow.getHandle(workflow.workflowId);
    const explainAbsence = (error: unknown): never => {
      throw error instanceof WorkflowNotFoundError
        ? new RulewrightError('usage', `Temporal has no open workflow for run ${runId}. Run its date again.`)
        : error;
    };
    const { taskQueue } = await handle.describe().catch(explainAbsence);
    await requireSameConverter(temporal, taskQueue, workflow.workflowId);
    await handle.signal(DECISION_SIGNAL, decision).catch(explainAbsence);
    await withWorkerIfNeeded(temporal, { store, taskQueue, project }, options, async (worker) => {
      if (worker !== 'none') await handle.result().catch(() => {});
    });
  });
  return readRun(runId, options);
}
