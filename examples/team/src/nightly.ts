import { defineConfig, typedBuilders } from 'rulewright/dag';
import type * as activities from './activities';

const { dag, waitForData, spark, applyRules, activity } = typedBuilders<typeof activities>();

export const taskQueue = 'pricing-team';

export const config = defineConfig({
  taskQueue,
  pools: { spark: 2 },
  dags: [
    dag({
      id: 'team-nightly',
      schedule: '0 2 * * *',
      params: { data: process.cwd() },
      tasks: {
        orders: waitForData({ dataset: 'orders', timeout: '4h' }),
        clean: spark({ after: 'orders', sql: 'clean.sql', pool: 'spark', retries: 2, retryBackoff: true }),
        price: applyRules({
          after: 'clean',
          rules: 'pricing.yaml',
          input: 'out/clean/{{ ds }}',
          output: 'out/priced',
          pool: 'spark',
        }),
        tell: activity({
          after: 'price',
          activity: 'tellShop',
          args: ['{{ tasks.price.output }}', '{{ tasks.price.rows.output }}'],
        }),
      },
    }),
  ],
});
