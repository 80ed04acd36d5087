import { expect, it } from 'vitest';
import { compile } from '../../../src/compile/compile.js';
import { jsonLinesShape } from '../../../src/rules/input-shape.js';
import { check, rule } from '../../support/rules.js';

function planOf(rules, schema, options = {}) {
  const { ruleset, problems } = check({ rules }, schema, { hasPythonFunctions: true });
  expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  const input = jsonLinesShape(ruleset.input);
  return compile(ruleset, { input, now: '2026-01-31T00:00:00Z', timeZone: 'UTC', ...options });
}

const sizeOf = ({ kernel }) => JSON.stringify(kernel.layers).length;

it('grows in step with the terms of a sum', () => {
  const sumOf = (count) => {
    const names = Array.from({ length: count }, (_, at) => `term${at}`);
    return planOf([rule('Sum', [], { total: names.join(' + ') })], names.map((name) => `${name} int`).join(', '));
  };
  expect(sizeOf(sumOf(200))).toBeLessThan(2.5 * sizeOf(sumOf(100)));
  expect(JSON.stringify(sumOf(100).apply)).not.toContain('_rw_part');
});

it('gives Spark each distinct expression once, however many rules have it', () => {
  const alike = (count) =>
    Array.from({ length: count }, (_, at) => rule(`R${at}`, 'price > 1', { price: 'price + 1' }));
  const cellsIn = (rules) => planOf(rules, 'price int').kernel.layers.flat().length;
  // Each rule has a code of its own for an overflow, and that is a number in its step.
  expect(cellsIn(alike(500))).toBe(cellsIn(alike(5)));
});

it('leaves rules that compare the same column with constants to an index', () => {
  const rules = Array.from({ length: 40 }, (_, at) => rule(`R${at}`, `sku = 's${at}'`, { price: `${at}` }));
  const { steps, indexes } = planOf(rules, 'sku string').kernel;
  expect(indexes).toHaveLength(1);
  expect(steps.slice(1).map(({ filters }) => filters)).toEqual(rules.map(() => null));
});

it('makes Python calls itself, and not in SQL', () => {
  const { kernel } = planOf([rule('Call', 'n > 1', { price: 'priced(n)' })], 'n int, other string');
  expect(kernel.steps.flatMap(({ calls }) => calls)).toMatchObject([
    { alias: '_rw_function1', args: [expect.any(String)] },
  ]);
  expect(JSON.stringify(kernel.layers)).not.toContain('_rw_function1');
});

it.each([{ evaluator: 'sql' }, { engine: 'sail' }])('is left out of a plan with %o', (options) => {
  expect(planOf([rule('One', [], { price: '1' })], 'n int', options).kernel).toBeUndefined();
});
