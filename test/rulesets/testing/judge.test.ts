import { expect, it } from 'vitest';
import { judge } from '../../../src/rulesets/testing/judge.js';

const VALUES = {
  Price: 90,
  tiny: 1e-12,
  who: { name: 'Ana', age: 3 },
  xs: [1, 2],
  at: '2026-01-31T10:00:00.000000+01:00',
  nan: 'NaN',
};

function differences(expected, history = {}) {
  const json = JSON.stringify({ ...VALUES, _history: { fired: [1], rejection: null, ...history } });
  const result = judge({ name: 'case', input: {}, ...expected }, { json, failedChecks: [] }, 1e-9, ['A']);
  expect(result.passed).toBe(result.differences.length === 0);
  return result.differences;
}

it.each([
  { price: 90.00000001 },
  { who: { age: 3, absent: null }, absent: null },
  { at: '2026-01-31T09:00:00Z' },
  { at: '2026-01-31 10:00' },
  { nan: Number.NaN },
])('accepts %j', (values) => expect(differences({ expect: values, fired: ['A'] })).toEqual([]));

it.each([
  [{ expect: { price: 90.0001 } }, 'price: expected 90.0001, got 90'],
  [{ expect: { price: '90' } }, 'price: expected "90", got 90'],
  [{ expect: { tiny: 0 } }, 'tiny: expected 0, got 1e-12'],
  [{ expect: { who: { name: 'ana' } } }, 'who.name: expected "ana", got "Ana"'],
  [{ expect: { xs: [1] } }, 'xs: expected [1], got [1,2]'],
  [{ expect: { absent: 1 } }, 'absent: expected 1, got null'],
  [{ expect: { at: '2026-01-31T10:00:00Z' } }, expect.stringContaining('at: expected')],
  [{ fired: [] }, 'fired: expected [], got ["A"]'],
  [{ rejected: true }, 'expected the row to be rejected, but it was not'],
])('fails %j', (expected, difference) => expect(differences(expected)).toEqual([difference]));

it('fails a rejected row unless the case expects that', () => {
  const history = { rejection: { rule: 'A', cause: 'cast', message: 'No', record: null } };
  expect([differences({}, history), differences({ rejected: true }, history)]).toEqual([
    ['the row was rejected by A: No'],
    [],
  ]);
});
