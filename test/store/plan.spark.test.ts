import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { Scratch } from '../../src/spark/scratch.js';

// A replay gives a run's stored plan to the job of whatever release is installed by then.
it('carries out the plan that format 1 stored for examples/shop', async () => {
  const plan = JSON.parse(readFileSync(packagePath('test/stored/format-1/plan.json'), 'utf8'));
  const [{ result }] = await Scratch.use(async (scratch) => {
    const orders = 'order_id,price,cost,orders,subscriber\nA,100.00,60.00,4,true\nB,49.90,30.00,0,true\n';
    plan.source.parts[0].files = [await scratch.file('.csv', orders)];
    return scratch.execute('preview', [plan], {});
  });
  expect(result.rows.map(({ json }) => JSON.parse(json))).toMatchObject([
    { order_id: 'A', price: 90, tier: 'gold', _history: { fired: [1] } },
    { order_id: 'B', price: 44.9, tier: 'basic', _history: { fired: [2] } },
  ]);
});
