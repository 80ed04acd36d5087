import assert from 'node:assert/strict';
import { test } from 'node:test';
import { testDag } from 'rulewright/testing';
import * as activities from './activities';
import { config } from './nightly';

test('tells the shop of orders that come three hours late', async () => {
  const { status, tasks } = await testDag(config, {
    arrivals: [{ dataset: 'orders', after: '3h' }],
    stubs: { price: () => ({ output: 'priced', rows: { output: 3 } }) },
    activities,
  });
  assert.equal(status, 'success');
  assert.deepEqual(tasks.at(-1)?.result?.output, { message: '3 prices are ready in priced' });
});

test('fails when no orders come', async () => {
  const { tasks } = await testDag(config);
  assert.deepEqual(
    tasks.map(({ state }) => state),
    ['failed', 'upstream_failed', 'upstream_failed', 'upstream_failed'],
  );
});
