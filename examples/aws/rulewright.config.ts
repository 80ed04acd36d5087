import { existsSync, readFileSync } from 'node:fs';
import { applyRules, dag, defineConfig, waitForData, webhook } from 'rulewright/dag';

const file = new URL('aws/outputs.json', import.meta.url);
if (!existsSync(file)) throw new Error('There is no aws/outputs.json yet. Run aws/deploy.sh first.');
const outputs: { OutputKey: string; OutputValue: string }[] = JSON.parse(readFileSync(file, 'utf8'));
const stack = Object.fromEntries(outputs.map(({ OutputKey, OutputValue }) => [OutputKey, OutputValue]));

export default defineConfig({
  taskQueue: stack.TaskQueue,
  rulesets: ['pricing.yaml'],
  runners: {
    emr: {
      kind: 'emr-serverless',
      region: stack.Region,
      applicationId: stack.ApplicationId,
      roleArn: stack.JobRoleArn,
      // A new account may use 16 vCPUs at once: a driver and three executors.
      sparkConf: { 'spark.dynamicAllocation.maxExecutors': 3 },
    },
  },
  datasets: { orders: { key: `s3://${stack.Bucket}/input/orders/ds={{ ds }}/_SUCCESS` } },
  dags: [
    dag({
      id: 'nightly-pricing',
      schedule: '0 2 * * *',
      deadline: '6h',
      // Set ALERTS_URL on the workers, to hear of a night that fails or is late.
      onFailure: webhook({ url: '{{ env.ALERTS_URL }}' }),
      tasks: {
        orders: waitForData({ dataset: 'orders', timeout: '4h' }),
        price: applyRules({
          after: ['orders'],
          runner: 'emr',
          rules: 'shop-pricing@production',
          input: `s3://${stack.Bucket}/input/orders/ds={{ ds }}`,
          output: `s3://${stack.Bucket}/output/priced`,
          table: `${stack.Database}.priced`,
          retries: 2,
        }),
      },
    }),
  ],
});
