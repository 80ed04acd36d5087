import { executeChild } from '@temporalio/workflow';
import { rulewrightRun } from 'rulewright/workflows';

// A worker has one workflow bundle, so Rulewright's workflows are re-exported from yours.
export * from 'rulewright/workflows';

export async function nightlyPricing(request) {
  const { rows, date } = await executeChild(rulewrightRun, { args: [request] });
  return `Priced ${rows.output} orders for ${date}`;
}
