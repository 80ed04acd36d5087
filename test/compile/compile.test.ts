import { expect, it } from 'vitest';
import { groupUses } from '../../src/compile/cascade.js';
import { compile } from '../../src/compile/compile.js';
import { tallyOf } from '../../src/compile/tally.js';
import { jsonLinesShape } from '../../src/rules/input-shape.js';
import { check, rule } from '../support/rules.js';

function planOf(rules) {
  const { ruleset } = check({ rules }, 'price double, n int, code string', { hasPythonFunctions: true });
  return compile(ruleset, { input: jsonLinesShape(ruleset.input), now: '2026-01-31T00:00:00.000Z', timeZone: 'UTC' });
}

const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const sizeOf = (rules) => JSON.stringify(planOf(rules)).length;
const sqlOf = (rules, purpose) =>
  planOf(rules)
    .apply.flat()
    .flatMap(([name, sql]) => (name.startsWith(`_rw_${purpose}`) ? sql : []))
    .join(' ');
/** Enough rules to be folded, whose conditions are none of the candidates' business. */
const padded = (rules) => [...rules, ...many(30, (n) => rule(`P${n}`, 'price > 0', { price: '2' }))];
const candidatesOf = (rules) => sqlOf(padded(rules), 'candidates');

it('takes a few projections, whatever the number of rules', () => {
  const layersFor = (count) =>
    planOf(many(count, (n) => rule(`R${n}`, `price > ${n}`, { price: 'price + 1', [`c${n}`]: 'price' }))).apply.filter(
      (layer) => layer.length > 0,
    );
  expect([layersFor(50).length, layersFor(500).length]).toEqual([3, 3]);
});

it('folds many rules, and gives a few no lambda at all', () => {
  const hasLambda = (count) => {
    const { apply, result, counted } = planOf(many(count, (n) => rule(`R${n}`, `n > ${n}`, { price: 'price + 1' })));
    return JSON.stringify([apply, result, counted]).includes('->');
  };
  expect([hasLambda(10), hasLambda(100)]).toEqual([false, true]);
});

it('writes once the SQL of rules that differ only in their constants', () => {
  const sql = sqlOf(
    many(200, (n) => rule(`R${n}`, `price > ${n}`, { price: n % 2 ? `price * 1.${n}` : `price + ${n}` })),
    'end',
  );
  // Once for the value, and once for the test that it is finite.
  expect([sql.match(/value0 \*/g).length, sql.match(/value0 \+/g).length]).toEqual([2, 2]);
});

it('finds by an index the rules that compare the same values with constants', () => {
  const rules = many(200, (n) => rule(`R${n}`, [`code = 'C${n % 10}'`, `n < ${n % 7}`], { price: '1' }));
  const sql = JSON.stringify(planOf(rules).apply);
  expect([sql.includes("`code` = 'C3'"), sql.match(/`n`/g).length < 20]).toEqual([false, true]);
});

it('tests a cheap condition before a pattern', () => {
  expect(candidatesOf([rule('R', ["code RLIKE 'a+'", 'n = 77'], { price: '1' })])).toMatch(/77.*a\+/);
});

it.each([
  ['rewrite one column', (n) => rule(`R${n}`, 'price > 1', { price: 'price * price' })],
  ['each write a column', (n) => rule(`R${n}`, [], { [`c${n}`]: n === 0 ? '1D' : `c${n - 1} + c${n - 1}` })],
  ['share no group', (n) => rule(`R${n}`, [], {}, { execution_type: 'cascade', cascade_group: n >> 1 })],
])('grows about linearly with rules that %s', (_, make) => {
  expect(sizeOf(many(400, make)) / sizeOf(many(100, make))).toBeLessThan(5.5);
});

it('tests conditions on the input before the fold, and a shared one once', () => {
  const sql = candidatesOf(many(8, (n) => rule(`R${n}`, ["code = 'ATL'", `n < ${n}`, 'price > 1'], { price: '1' })));
  expect([sql.match(/'ATL'/g).length, sql.match(/`n` </g).length, sql.includes('value0')]).toEqual([1, 8, false]);
});

it.each(['price / n > 1', 'assert_true(price > 0) IS NULL', 'code RLIKE code', 'python(n)'])(
  'moves no condition ahead of %s',
  (first) => {
    expect(candidatesOf([rule('R', [first, 'n = 77'], { price: '1' })])).not.toContain('77');
  },
);

it('numbers only the groups that can block a rule', () => {
  const rules = [
    [false, [5, 9]],
    [true, [7, 9]],
    [true, [9]],
    [false, [9]],
  ].map(([cascade, groups]) => ({ cascade, groups }));
  expect(groupUses(rules)).toEqual([
    { blockedBy: [], takes: [0] },
    { blockedBy: [0], takes: [0] },
    { blockedBy: [0], takes: [] },
    { blockedBy: [], takes: [] },
  ]);
});

it('tallies a firing differently for each of 2,000 rules', () => {
  expect(new Set(many(2000, (n) => tallyOf(Object.assign([], { [n]: 1 })))).size).toBe(2000);
});
