import type { Client } from '@temporalio/client';
import { type NativeConnection, Worker } from '@temporalio/worker';
import {
  auditRun,
  checkConfig,
  deployDags,
  diffRules,
  explainRun,
  exportHistory,
  inspectInput,
  listRuns,
  promoteRules,
  pushRules,
  RulewrightPlugin,
  readDagRun,
  readRun,
  startReplay,
  testRules,
  validateRules,
  workflowsPath,
} from 'rulewright';

declare const client: Client;
declare const connection: NativeConnection;
declare const runId: string;

// Example of RulewrightPlugin, workflowsPath
const plugin = new RulewrightPlugin({ store: 's3://bucket/store' });
const worker = await Worker.create({ connection, taskQueue: 'shop', workflowsPath, plugins: [plugin] });
await worker.run();

// Example of checkConfig
const { problems } = checkConfig({ dags: [{ id: 'nightly', tasks: {} }] });
for (const { message, suggestion } of problems) console.log(message, suggestion);

// Example of deployDags
const { changes } = await deployDags(client, 'rulewright.config.ts', { store: 's3://bucket/store', prune: true });
console.table(changes);

// Example of readDagRun
const { tasks } = await readDagRun('nightly/2026-01-31/1');
console.log(tasks.filter(({ state }) => state === 'failed'));

// Example of validateRules
const { valid } = await validateRules({ rules: 'pricing.yaml', schema: 'price decimal(10,2), orders int' });
process.exitCode = valid ? 0 : 1;

// Example of testRules
console.log(await testRules(['pricing.test.yaml']));

// Example of inspectInput
console.table((await inspectInput('orders.csv', { read: { separator: ';' } })).columns);

// Example of pushRules, promoteRules
const { version } = await pushRules('pricing.yaml', { name: 'pricing' });
await promoteRules(`pricing@${version.number}`, { label: 'production' });

// Example of listRuns, readRun
for (const listed of await listRuns({ limit: 10 })) console.log((await readRun(listed.runId)).rows);

// Example of explainRun
const explained = await explainRun(runId, { where: "order_id = 'A-2'" });
console.table(explained.rows[0]?.steps);

// Example of diffRules
const diff = await diffRules({ rules: 'draft.yaml', against: runId, key: ['order_id'] });
console.log(diff.rows.changed);

// Example of exportHistory
await exportHistory(runId, { output: 'out/history' });

// Example of auditRun
console.log((await auditRun(runId)).intact);

// Example of startReplay
const replay = await startReplay(client, { runId }, { taskQueue: 'shop' });
console.log((await replay.result()).identical);
