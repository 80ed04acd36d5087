import {
  activity,
  applyRules,
  approval,
  branch,
  dag,
  defineConfig,
  spark,
  typedBuilders,
  waitForData,
  webhook,
  workflow,
} from 'rulewright/dag';

// Example of defineConfig, dag, waitForData, applyRules
export default defineConfig({
  dags: [
    dag({
      id: 'nightly',
      schedule: '0 2 * * *',
      tasks: {
        fares: waitForData({ dataset: 'fares', timeout: '4h' }),
        price: applyRules({ after: 'fares', rules: 'pricing.yaml', input: 'data/{{ ds }}', output: 'out/priced' }),
      },
    }),
  ],
});

// Example of spark
dag({
  id: 'prepare',
  trigger: { anyOf: ['ftp-fares', 'api-fares'] },
  tasks: {
    clean: spark({ script: 'jobs/clean.py', args: { date: '{{ ds }}' }, retries: 3, retryBackoff: true }),
    check: spark({ after: 'clean', sql: "SELECT assert_true(count(*) > 0) FROM fares WHERE ds = '{{ ds }}'" }),
  },
});

// Example of activity, workflow
dag({
  id: 'regions',
  tasks: {
    list: activity({ activity: 'listRegions' }),
    // One child for each region that the activity returns, three at a time.
    load: workflow({
      after: 'list',
      forEach: '{{ tasks.list.output }}',
      concurrency: 3,
      workflow: 'loadRegion',
      args: ['{{ item }}'],
    }),
  },
});

// Example of approval, webhook
dag({
  id: 'release',
  tasks: {
    ask: approval({ message: 'Send the prices of {{ ds }} to the shop?', timeout: '8h', onReject: 'skip' }),
    send: webhook({ after: 'ask', url: '{{ env.SHOP_URL }}', body: { approvedBy: '{{ tasks.ask.by }}' } }),
  },
});

// Example of branch
dag({
  id: 'seasons',
  tasks: {
    season: branch({ on: '{{ month }}', cases: { '12': 'sale' }, otherwise: 'usual' }),
    sale: applyRules({ after: 'season', rules: 'sale.yaml', input: 'data/{{ ds }}', output: 'out/priced' }),
    usual: applyRules({ after: 'season', rules: 'usual.yaml', input: 'data/{{ ds }}', output: 'out/priced' }),
    tell: webhook({ after: ['sale', 'usual'], triggerRule: 'none_failed_min_one_success', url: '{{ env.SHOP_URL }}' }),
  },
});

// Example of typedBuilders
// In a project, this is `typeof activities`.
interface Activities {
  fetchRates(date: string): Promise<{ euro: number }>;
  storeRate(rate: number): Promise<void>;
}
const typed = typedBuilders<Activities>();
typed.dag({
  id: 'rates',
  tasks: {
    fetch: typed.activity({ activity: 'fetchRates', args: ['{{ ds }}'] }),
    store: typed.activity({ after: 'fetch', activity: 'storeRate', args: ['{{ tasks.fetch.output.euro }}'] }),
  },
});
