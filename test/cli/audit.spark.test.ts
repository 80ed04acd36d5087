import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { cli } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();

it('changes a price safely, and accounts for the old one after Temporal and the rule file have gone', async () => {
  const path = folderWith();
  for (const name of ['pricing.yaml', 'orders.csv']) cpSync(packagePath('examples/shop', name), path(name));
  const command = async (...args) => (await cli(path(), [...args, '--json'], { RULEWRIGHT_USER: 'owner' })).json;
  const run = (date) =>
    command('run', '--rules', 'shop-pricing@production', '--input', 'orders.csv', '--output', 'out', '--date', date);

  await command('rules', 'push', 'pricing.yaml', '-m', 'Ten percent');
  await command('rules', 'promote', 'shop-pricing@1');
  const first = await run('2026-01-30');
  expect(first).toMatchObject({ status: 'published', rulesetVersion: 'shop-pricing@1' });

  const guard = 'guards: [{ name: Steady, measure: sum, of: price, max_drift: 5%, on_breach: hold }]\n';
  writeFileSync(path('pricing.yaml'), readFileSync(path('pricing.yaml'), 'utf8').replace('* 0.9', '* 0.8') + guard);
  const cases = [{ input: { price: 100, cost: 1, orders: 4, subscriber: false }, expect: { price: 80 } }];
  writeFileSync(path('pricing.test.json'), JSON.stringify({ rules: 'pricing.yaml', cases }));
  expect(await command('rules', 'push', 'pricing.yaml')).toMatchObject({ version: 'shop-pricing@2', author: 'owner' });
  expect(
    await command('diff', '--rules', 'shop-pricing@2', '--against', 'shop-pricing@production', '--input', 'orders.csv'),
  ).toMatchObject({
    rows: { compared: 5, changed: 2 },
    columns: { 0: { name: 'price', changed: 2, sumDelta: -35 } },
  });
  expect(await command('rules', 'promote', 'shop-pricing@2')).toMatchObject({
    outcome: 'promoted',
    tests: { coverage: [{ neverFired: ['Newsletter'] }] },
  });
  const second = await run('2026-01-31');
  expect(second).toMatchObject({ status: 'held', output: null, guards: [{ baseline: { runId: first.runId } }] });
  expect(await command('approve', second.runId, '--reason', 'As planned')).toMatchObject({
    status: 'published',
    rulesetVersion: 'shop-pricing@2',
    decision: { by: 'owner', reason: 'As planned' },
  });

  for (const name of ['.rulewright/temporal', 'pricing.yaml']) rmSync(path(name), { recursive: true });
  const { stdout } = await cli(path(), ['explain', first.runId, '--where', "order_id = 'A-1'"]);
  expect(stdout).toMatch(/under shop-pricing@1.*Loyalty +fired +price 100 → 90.*Newsletter +blocked +by Loyalty/s);
  expect(await command('replay', first.runId)).toMatchObject({ identical: true, rows: { replayed: 5 } });
  expect(await command('audit', first.runId)).toMatchObject({
    intact: true,
    standing: 'It is the current result for 2026-01-30.',
  });
  expect((await command('runs')).runs.length).toBe(2);
});
