// Run this in a folder made by `rulewright init`, with TEMPORAL_ADDRESS set.
import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Client } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { RulewrightPlugin } from 'rulewright';

const connection = await NativeConnection.connect({ address: process.env.TEMPORAL_ADDRESS });
const worker = await Worker.create({
  connection,
  taskQueue: 'shop',
  workflowsPath: fileURLToPath(new URL('workflows.mjs', import.meta.url)),
  plugins: [new RulewrightPlugin({ store: '.rulewright' })],
});

const request = {
  rules: resolve('pricing.yaml'),
  input: resolve('orders.csv'),
  output: resolve('out/priced'),
  date: '2026-01-31',
};
const options = { taskQueue: 'shop', workflowId: `nightly-${randomUUID()}`, args: [request] };
console.log(await worker.runUntil(new Client({ connection }).workflow.execute('nightlyPricing', options)));
await connection.close();
