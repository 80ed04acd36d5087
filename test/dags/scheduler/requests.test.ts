import { expect, it } from 'vitest';
import { checkPlainParams } from '../../../src/dags/scheduler/requests.js';

const dag = (task) => ({ params: { region: 'eu/west', note: '' }, tasks: [{ kind: 'apply-rules', ...task }] });
const PLACED = dag({ input: 'data/{{params.region}}.csv', params: { text: '{{ params.note }}' } });

it.each([{ region: 'Zürich_2' }, { region: 'eu/west' }, { region: 0.5 }, { note: '../any text' }])(
  'lets %j through',
  (params) => {
    expect(() => checkPlainParams(PLACED, params)).not.toThrow();
  },
);

it.each([
  [PLACED, { region: '../other' }],
  [PLACED, { region: '*' }],
  [PLACED, { region: '' }],
  [dag({ forEach: '{{ params.region }}' }), { region: ['eu', '/etc'] }],
  [dag({ kind: 'activity', args: ['{{ params }}'] }), { note: 'a.py' }],
])('refuses a value that could choose a file: %#', (placed, params) => {
  expect(() => checkPlainParams(placed, params)).toThrow('goes into a template');
});
