import type { Client } from '@temporalio/client';
import { executeChild, getExternalWorkflowHandle } from '@temporalio/workflow';
import {
  type RunRequest,
  rulewrightReplay,
  rulewrightRun,
  runDecisionSignal,
  runStatusQuery,
} from 'rulewright/workflows';

declare const client: Client;

// Example of rulewrightRun, rulewrightReplay
export async function priceAndCheck(request: RunRequest): Promise<boolean> {
  const { runId } = await executeChild(rulewrightRun, { args: [request], parentClosePolicy: 'REQUEST_CANCEL' });
  return (await executeChild(rulewrightReplay, { args: [{ runId }] })).identical;
}

// Example of runDecisionSignal
export async function approveHeldRun(workflowId: string): Promise<void> {
  await getExternalWorkflowHandle(workflowId).signal(runDecisionSignal, { approved: true, by: 'pricing-desk' });
}

// Example of runStatusQuery
export async function stepOf(workflowId: string): Promise<string> {
  return (await client.workflow.getHandle(workflowId).query(runStatusQuery)).step;
}

// Example of rulewrightDag, rulewrightFanOut, rulewrightFiring, rulewrightNotify, rulewrightProbe, rulewrightScheduler, rulewrightSpark
// Rulewright starts these itself. The entry file of your workflows only has to export them.
export * from 'rulewright/workflows';
