import { expect, it } from 'vitest';
import { ruleChanges } from '../../../src/runs/audit/rule-changes.js';
import { check, rule } from '../../support/rules.js';

const changes = (before, after) => ruleChanges(...[before, after].map((ruleset) => check(ruleset, 'n int')));
const named = (names) => ({ rules: [...names].map((name) => rule(name, [], { x: '1' })) });

it.each([
  ['abcd', 'dabc', { moved: ['d'] }],
  ['abcd', 'bcda', { moved: ['a'] }],
  ['abcd', 'aeCd', { added: ['e'], removed: ['b'], moved: [], changed: [] }],
])('tells %s from %s', (before, after, expected) =>
  expect(changes(named(before), named(after))).toMatchObject(expected),
);

it('goes by meaning', () => {
  const ruleset = (condition, sql, rest = {}) => ({
    functions: { f: { sql } },
    rules: [rule('Spaced', condition, { x: '1' }), rule('Calls', [], { x: 'f()' }, rest)],
  });
  const after = { ...ruleset('(N  > 1)', '2', { cascade_group: 3 }), columns: { x: 'int' } };
  expect(changes(ruleset('n>1', '1'), after)).toMatchObject({
    changed: [{ name: 'Calls', parts: ['actions', 'cascade'] }],
    other: ['columns'],
  });
});
