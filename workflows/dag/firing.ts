import { setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import * as steps from './steps.js';

const NOMINAL_TIME = { name: 'TemporalScheduledStartTime', type: 'DATETIME' } as const;

/**
 * What a Temporal Schedule starts. It only hands the night to the scheduler, so firings never wait on a long run, and
 * reach the scheduler in order.
 */
export async function rulewrightFiring({ dagId }: { dagId: string }): Promise<void> {
  const { typedSearchAttributes, startTime, runId } = workflowInfo();
  const nominalTime = (typedSearchAttributes.get(NOMINAL_TIME) ?? startTime).toISOString();
  setCurrentDetails(`Asks for the run that was due at ${nominalTime}. That run is a workflow of type rulewrightDag.`);
  await steps.post({ type: 'firing', dagId, nominalTime, id: runId });
}
