import { expect, it } from 'vitest';
import { restored } from '../support/stored.js';

// Release 0.1 made this run, with a fold of 30 rules, a table and Python, on UTF-16 that the worker rewrote.
const { runIds, command } = restored('large-plan');
const [runId] = runIds;

it('audits the run as intact', async () => {
  expect(await command('audit', runId)).toMatchObject({ intact: true });
});

it('explains its rows, the rejected one too', async () => {
  const { rows } = await command('explain', runId, '--where', 'true');
  expect(rows.toSorted((a, b) => a.input.id.localeCompare(b.input.id))).toMatchObject([
    { reproduced: true, output: { points: 25, tier: 'gold', label: 'GOLD', each: 1 } },
    { reproduced: true, output: { points: 3, tier: 'plain', label: 'PLAIN', each: 1.5 } },
    { reproduced: true, rejection: { rule: 'Share', cause: 'zero-divisor' } },
  ]);
});

it('replays it as identical', async () => {
  expect(await command('replay', runId)).toMatchObject({ identical: true, rows: { stored: 3, replayed: 3 } });
});
