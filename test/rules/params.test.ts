import { expect, it } from 'vitest';
import { nodesOf } from '../../src/rules/expression.js';
import { paramFromText } from '../../src/rules/params.js';
import { check, marked, rule } from '../support/rules.js';

const checked = (expression, defaults, params) =>
  check({ params: defaults, rules: [rule('A', [], { x: expression })] }, 'n int', { params });

it.each([
  [{ p: 0.1 }, {}, ['0.1']],
  [{ p: 0.1 }, { P: -2 }, ['-2']],
  [{}, { p: "') OR 1=1 --" }, ["'\\') OR 1=1 --'"]],
  [{ p: 'code' }, { p: 123 }, ["'123'"]],
  [{}, { p: ['a', null] }, ["'a'", 'NULL']],
])('binds :p as a literal, from %j and %j', (defaults, given, literals) => {
  const { value } = checked(':p', defaults, given).ruleset.rules[0].actions[0];
  expect([...nodesOf(value)].flatMap(({ sql }) => sql ?? [])).toEqual(literals);
});

it.each([
  ['n * :rat', { rate: 1 }, {}, 'unknown-param', ':rat'],
  ['n * :rate', { rate: 1 }, { rate: 'ten' }, 'param-type', ':rate'],
  [':code', { code: 'a' }, { code: 1.5 }, 'param-type', ':code'],
  ['cast(:day AS date)', {}, { day: 'today' }, 'forbidden', 'cast(:day AS date)'],
  ['n * :rate', { rate: 1 }, { rates: 2, other: 3 }, 'unused-param', '"rate"'],
])('points at what is wrong in %s', (expression, defaults, given, code, text) => {
  expect(checked(expression, defaults, given).problems.map((problem) => [problem.code, marked(problem)])).toEqual([
    [code, text],
  ]);
});

it('reads a flag as JSON only where no digit is lost', () => {
  const texts = ['0.10', '100', 'true', '["a"]', '"7"', '007', '12345678901234567890', '1e5', 'eu', '{"a":1}', ''];
  expect(texts.map(paramFromText)).toEqual([
    0.1,
    100,
    true,
    ['a'],
    '7',
    '007',
    '12345678901234567890',
    '1e5',
    'eu',
    '{"a":1}',
    '',
  ]);
});
