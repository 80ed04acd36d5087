import { setTimeout as sleep } from 'node:timers/promises';
import { readDagRun } from 'rulewright';
import { signalDataset, triggerDag } from 'rulewright/client';
import { client } from './client';
import { taskQueue } from './nightly';

async function main(date: string): Promise<void> {
  await signalDataset(client, { dataset: 'orders', date }, { taskQueue });
  const { runId } = await triggerDag(client, { dagId: 'team-nightly', date }, { taskQueue });
  while ((await readDagRun(runId)).endedAt === null) await sleep(1000);
  for (const { name, state, detail, result } of (await readDagRun(runId)).tasks) {
    console.log(name, state, detail ?? JSON.stringify(result?.output));
  }
}

main('2026-01-31');
