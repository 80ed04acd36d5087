import { expect, it } from 'vitest';
import { compileRules } from '../../src/api/compile.js';
import { pushRules } from '../../src/api/push.js';
import { validateRules } from '../../src/api/validate.js';
import { temporaryFolders } from '../support/files.js';
import { check, rule } from '../support/rules.js';

const folderWith = temporaryFolders();
const RULES = [rule('Convert', [], { total: 'price * rate' })];
const SCHEMA = 'zone int, price double';
const project = (lookup, rates) =>
  folderWith({
    'rules.json': { lookups: [{ file: 'data/rates.csv', key: 'zone', ...lookup }], rules: RULES },
    'data/rates.csv': rates,
  });

it.each([
  [{}, 'zone,rate\n7,1.5\n07,2\n', /key 7 is at data\/rates\.csv:2 and again at data\/rates\.csv:3/],
  [{}, 'zone,rate\n,1.5\n', /rates\.csv:2, the key zone is empty/],
  [{}, 'zone,rate\nnorth,1.5\n', /"north", which is no int/],
  [{}, 'zone,rate\n1,1.5\n2\n3,2\n', /rates\.csv:3: The record does not have/],
  [{}, 'zones,rate\n1,1.5\n', /rates\.csv has no column zone/],
  [{}, 'zone,rate,price\n1,1.5,2\n', /a column price already/],
  [{ key: { zone: 'area' } }, 'zone,rate\n1,1.5\n', /The input has no column area/],
  [{ key: { zone: 'price' } }, 'zone,rate\n1,1.5\n', /price is a double, which cannot be matched exactly/],
  [{}, '', /rates\.csv: this file is empty/],
  [{ file: 'absent.csv' }, '', /no such file at .*absent\.csv/],
])('refuses lookup %#, with one error at its place', async (lookup, rates, message) => {
  const { problems } = await validateRules({ rules: project(lookup, rates)('rules.json'), schema: SCHEMA });
  expect(problems).toMatchObject([
    { severity: 'error', code: 'lookup', line: expect.any(Number), message: expect.stringMatching(message) },
  ]);
});

it.each([
  ['zone,rate\n', ['lookup']],
  ['sep=;\nzone;rate\n1;1.5\n', []],
  ['Rates for March\n\nzone,rate\n1,1.5\n2,2.5\n', ['title-rows']],
])('gives for the lookup %j the warnings %j', async (rates, codes) => {
  const { valid, problems } = await validateRules({ rules: project({}, rates)('rules.json'), schema: SCHEMA });
  expect([valid, problems.map(({ code }) => code)]).toEqual([true, codes]);
});

it("keeps a lookup's file in a version, which an edit to the file does not reach", async () => {
  const store = folderWith()();
  for (const rate of [1.5, 2.5]) {
    await pushRules(project({}, `zone;rate\n01;${rate}\n`)('rules.json'), { store, name: 'fares' });
  }
  const rowsOf = async (rules) => (await compileRules({ rules, store, schema: SCHEMA })).fitting.joins[0].rows;
  expect([await rowsOf('fares@1'), await rowsOf('fares@2')]).toEqual(['[["1","1.5"]]', '[["1","2.5"]]']);
});

it('uses a default only for a column that the input lacks', () => {
  const ruleset = { defaults: { RATE: 1.5, price: 0 }, rules: RULES };
  expect(check(ruleset, SCHEMA).ruleset.defaults).toMatchObject([{ name: 'RATE', type: { kind: 'double' } }]);
  expect(check({ rules: RULES }, SCHEMA).problems).toMatchObject([{ code: 'unknown-column' }]);
});

it('refuses to overwrite the input when it is protected', () => {
  const rules = [rule('Halve', [], { Price: 'price / 2', half: 'price / 2' })];
  expect(check({ rules }, SCHEMA).problems).toEqual([]);
  expect(check({ protect_input: true, rules }, SCHEMA).problems).toMatchObject([
    { code: 'protected-column', rule: 'Halve' },
  ]);
});

it('refuses a ruleset whose functions expand beyond the limit in all, once', () => {
  const doubling = Array.from({ length: 14 }, (_, at) => [
    `f${at}`,
    { args: ['x'], sql: at ? `f${at - 1}(x + x)` : 'x + x' },
  ]);
  const rules = Array.from({ length: 500 }, (_, at) => rule(`R${at}`, [], { total: 'f13(price)' }));
  expect(check({ functions: Object.fromEntries(doubling), rules }, SCHEMA).problems).toMatchObject([
    { code: 'too-large', message: expect.stringMatching(/the ruleset has over/) },
  ]);
});

it('names the mistakes in a report', () => {
  const figures = [
    { name: 'zone', measure: 'sum' },
    { name: 'top', measure: 'greatest', of: 'prise' },
  ];
  const { problems } = check({ rules: [], reports: [{ name: 'R', by: 'zone', figures }] }, SCHEMA);
  expect(problems.map(({ code }) => code).sort()).toEqual(['duplicate-name', 'missing-key', 'unknown-column']);
});
