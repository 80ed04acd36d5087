import { NativeConnection, Worker } from '@temporalio/worker';
import { RulewrightPlugin } from 'rulewright';
import * as activities from './activities';
import dataConverter from './converter';
import { taskQueue } from './nightly';

async function main(): Promise<void> {
  const connection = await NativeConnection.connect({ address: process.env.TEMPORAL_ADDRESS });
  const worker = await Worker.create({
    connection,
    taskQueue,
    dataConverter,
    activities,
    workflowsPath: require.resolve('./workflows'),
    plugins: [new RulewrightPlugin({ store: '.rulewright' })],
  });
  console.log(`Serving ${taskQueue}`);
  await worker.run();
  await connection.close();
}

main();
