import type { Client } from '@temporalio/client';
import { RulewrightError, s3EventHandler, signalDataset, startRun, triggerDag } from 'rulewright/client';

declare const client: Client;

// Example of signalDataset
const { warning } = await signalDataset(client, { dataset: 'fares', date: '2026-01-31' }, { taskQueue: 'shop' });
if (warning) throw new Error(warning);

// Example of triggerDag
const { runId } = await triggerDag(client, { dagId: 'nightly', params: { region: 'eu' } }, { taskQueue: 'shop' });
console.log(runId);

// Example of startRun, RulewrightError
const run = await startRun(client, { rules: 'pricing@production', input: '/data/orders', output: '/data/priced' });
try {
  console.log((await run.result()).rows);
} catch (error) {
  if (error instanceof RulewrightError) console.log(error.code, error.message);
}

// Example of s3EventHandler
export const handler = s3EventHandler(client, { keys: ['s3://bucket/fares/ds={{ ds }}/_SUCCESS'] });
