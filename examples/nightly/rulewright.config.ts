import { activity, applyRules, dag, defineConfig, waitForData } from 'rulewright/dag';

// If a worker dies during one of your own activities, only its timeout tells.
const quick = { timeout: '20s', retries: 3, retryDelay: '1s' } as const;

export default defineConfig({
  activities: 'activities.ts',
  dags: [
    dag({
      id: 'nightly-pricing',
      schedule: '0 2 * * *',
      timezone: 'America/New_York',
      params: { discount: 0.1 },
      deadline: '6h',
      onFailure: activity({ activity: 'alert', args: ['{{ message }}'] }),
      tasks: {
        fares: waitForData({ dataset: 'fares', timeout: '4h' }),
        rates: waitForData({ dataset: 'rates', timeout: '4h' }),
        regions: activity({ after: ['rates'], activity: 'readRates', ...quick, args: ['{{ ds }}'] }),
        price: applyRules({
          after: ['fares', 'regions'],
          forEach: '{{ tasks.regions.output }}',
          concurrency: 2,
          rules: 'pricing.yaml',
          input: 'data/{{ ds }}/fares-{{ item.region }}.csv',
          output: 'out/priced/{{ item.region }}',
          params: { rate: '{{ item.rate }}' },
          retries: 2,
          retryDelay: '1m',
          publishes: 'priced-fares',
        }),
        totals: activity({
          after: ['price'],
          activity: 'checkTotals',
          ...quick,
          args: ['{{ ds }}', '{{ tasks.price.rows.output }}'],
        }),
        shop: activity({
          after: ['totals'],
          activity: 'tellShop',
          ...quick,
          args: ['{{ ds }}', '{{ tasks.price.output }}'],
        }),
      },
    }),
  ],
});
