import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { rule } from '../support/rules.js';
import { restored } from '../support/stored.js';

const { home, runIds, command } = restored('first-meanings');
const [runId] = runIds;

// Every value below is one that today's meanings would give otherwise.
it('explains a run under the meanings that it ran with', async () => {
  const { rows } = await command('explain', runId, '--where', 'true');
  const byId = Object.fromEntries(rows.map((row) => [row.input.id, row]));
  expect(rows.map(({ reproduced }) => reproduced)).toEqual([true, true, true]);
  expect(byId.A.output).toMatchObject({
    price: 14.92,
    numbered: false,
    dearer: true,
    'fare.total': 1,
    season: 'other',
  });
  expect(byId.B.output).toMatchObject({ price: 3.04, numbered: true, root: 'NaN' });
  expect(byId.C.rejection).toMatchObject({ rule: 'Discount', cause: 'overflow' });
});

it('replays it as identical', async () => {
  expect(await command('replay', runId)).toMatchObject({ identical: true, rows: { stored: 3, replayed: 3 } });
});

it("shows what today's meanings change in it", async () => {
  const rules = {
    columns: { price: 'decimal(12,2)' },
    rules: [rule('Discount', [], { price: 'list * rate' })],
    lookups: [{ file: 'rates.csv', key: 'id' }],
  };
  writeFileSync(`${home}/rates.csv`, 'id,rate\nA,0.75\nB,0.35\n');
  writeFileSync(`${home}/today.json`, JSON.stringify(rules));
  const { columns } = await command('diff', '--rules', 'today.json', '--against', runId);
  expect(columns.find(({ name }) => name === 'price')).toMatchObject({ changed: 2, sumDelta: 0.02 });
});
