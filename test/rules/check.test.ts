import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { rulesetFileSchema } from '../../src/rules/file-schema.js';
import { check, marked, rule } from '../support/rules.js';

const SCHEMA = 'price double, Season string, xs array<int>';
const withCondition = (sql, rest = {}) => ({ rules: [rule('R', sql, { total: '1' })], ...rest });
const withRule = (fields) => ({ rules: [{ ...rule('R', [], { total: '1' }), ...fields }] });
const doubling = Object.fromEntries(
  Array.from({ length: 40 }, (_, n) => [`f${n}`, { args: ['x'], sql: n === 0 ? 'x + x' : `f${n - 1}(f${n - 1}(x))` }]),
);

describe('a problem has a code, a marked span and a suggestion', () => {
  it.each([
    [withCondition('prise > 1'), 'unknown-column', 'prise', 'prise: did you mean price?'],
    [withCondition('season = spring'), 'unknown-column', 'spring', "write 'spring'"],
    [withCondition('total > 1'), 'use-before-definition', 'total', 'earlier rule'],
    [withCondition('exists(xs, x -> x > 1) AND x > 1'), 'unknown-column', 'x', 'the columns are'],
    [withCondition('rond(price) > 1'), 'unknown-function', 'rond', 'did you mean round?'],
    [withCondition('price >> '), 'syntax', '', 'add a value'],
    [withCondition('rand() > 0.5'), 'forbidden', 'rand()', 'xxhash64'],
    [withCondition("UUID() = ''"), 'forbidden', 'UUID()', 'xxhash64'],
    [withCondition('sum(price) > 1'), 'forbidden', 'sum(price)', 'upstream'],
    [withCondition('count(*) > 1'), 'forbidden', '*', 'upstream'],
    [withCondition('lag(price) OVER (ORDER BY price) > 1'), 'forbidden', 'lag(price) OVER', 'upstream'],
    [withCondition('price IN (SELECT 1)'), 'forbidden', 'SELECT', 'upstream'],
    [withCondition('explode(xs) > 1'), 'forbidden', 'explode(xs)', 'transform'],
    [withCondition("`Reflect`('a', 'b')"), 'forbidden', "`Reflect`('a', 'b')", 'Python function'],
    [withCondition("try_reflect('a', 'b')"), 'forbidden', "try_reflect('a', 'b')", 'Python function'],
    [withCondition("date('today') IS NULL"), 'forbidden', "date('today')", 'current_date()'],
    [
      withCondition('f(1, 2)', { functions: { f: { args: ['x'], sql: 'x' } } }),
      'argument-count',
      'f(1, 2)',
      'give it 1',
    ],
    [
      withCondition('f(1) AND f(2)', { functions: { f: { args: ['x'], sql: 'rand() > x' } } }),
      'forbidden',
      'rand()',
      'xxhash64',
    ],
    [withCondition('true', { functions: { f: { sql: '1 + f()' } } }), 'recursive-function', 'f()', 'without the loop'],
    [withCondition('true', { columns: { total: 'munny' } }), 'syntax', 'munny', 'decimal(10,2)'],
    [withCondition('true', { columns: { totl: 'int' } }), 'unknown-column', '"totl"', 'did you mean total?'],
    [
      withCondition('true', { checks: [{ name: 'C', expression: 'cost > 0' }] }),
      'unknown-column',
      'cost',
      'the columns are',
    ],
    [withRule({ condtions: [] }), 'unknown-key', '"condtions"', 'did you mean conditions?'],
    [withRule({ conditions: { expression: 'true', note: 1 } }), 'unknown-key', '"note"', 'expression, description'],
    [withRule({ execution_type: 'first' }), 'shape', '"first"', 'replace "first"'],
    [withRule({ cascade_group: [1, 1.5] }), 'shape', '1.5', 'replace 1.5'],
    [withRule({ conditions: ['price > 1'] }), 'shape', '"price > 1"', 'replace'],
    [withRule({ actions: undefined }), 'missing-key', '{', '"actions"'],
    [withRule({ actions: { output_col_name: 'a' } }), 'missing-key', '{', '"operation"'],
    [withRule({ actions: { output_col_name: 'a', operation: '1', expression: '2' } }), 'shape', '"2"', 'keep one'],
    [withRule({ rule_name: ' ' }), 'empty-name', '" "', 'give it a name'],
    [withRule({ rule_name: 'price' }), 'history-clash', '"price"', 'rename the rule'],
    [{ rules: [rule('A', [], { b: '1' }), rule('A_b', [], {})] }, 'history-clash', '"A_b"', 'rename the rule'],
    [{ rules: [rule('A', [], { _History: '1' })] }, 'history-clash', '"_History"', 'another name'],
    [{ rules: [rule('Sale', [], {}), rule('SALE', [], {})] }, 'duplicate-name', '"SALE"', 'letter case'],
    [{ rules: [rule('R', [], { 'price ': 'price' })] }, 'padded-name', '"price "', 'write "price"'],
    [{ rules: [rule('caf\u00e9', [], {}), rule('cafe\u0301', [], {})] }, 'duplicate-name', '"cafe\u0301"', 'rename'],
    [[], 'shape', '[]', 'replace the list'],
  ])('case %#', (ruleset, code, span, suggestion) => {
    const result = check(ruleset, SCHEMA);
    expect(result.problems).toMatchObject([
      { severity: 'error', code, file: 'rules.json', suggestion: expect.stringContaining(suggestion) },
    ]);
    expect(marked(result.problems[0])).toBe(span);
    expect(result.ruleset).toBeUndefined();
  });
});

it('reports every problem at once, in file order, each against its rule', () => {
  const rules = [
    { ...rule('A', 'prise > 1 AND seson = 2', { a: '1 +' }), priority: 1 },
    rule('B', 'a > 1', { b: 'uuid()' }, { cascade_group: 'x' }),
  ];
  expect(check({ rules }, SCHEMA).problems.map(({ rule, code, line }) => [line, rule, code])).toEqual([
    [7, 'A', 'unknown-column'],
    [7, 'A', 'unknown-column'],
    [13, 'A', 'syntax'],
    [16, 'A', 'unknown-key'],
    [28, 'B', 'forbidden'],
    [31, 'B', 'shape'],
  ]);
});

it('refuses functions that expand without bound', () => {
  const codes = check(withCondition('f39(1) > 0', { functions: doubling }), SCHEMA).problems.map(({ code }) => code);
  expect(new Set(codes)).toEqual(new Set(['too-large']));
});

it.each([
  [withRule({ rule_name: 'season' }), 'history-clash'],
  [withCondition('try_mod(price, 2) = 0'), 'needs-spark-4'],
  [{ rules: [rule('R', [], { prise: 'price * 2' })] }, 'similar-column'],
  [{ rules: [rule('R', [], { 'price.': 'price * 2', price2: 'price', total: 'price' })] }, 'similar-column'],
])('only warns in case %#', (ruleset, code) => {
  expect(check(ruleset, SCHEMA)).toMatchObject({ problems: [{ severity: 'warning', code }], ruleset: {} });
});

it("takes Stickler's short forms, and spells columns as the input does", () => {
  const short = {
    rule_name: 'R',
    execution_type: 'CASCADE',
    conditions: { expression: true },
    actions: { output_col_name: 'SEASON', expression: 5, otherwise: null },
  };
  const { problems, ruleset } = check({ rules: [short] }, SCHEMA);
  expect(problems).toEqual([]);
  expect(ruleset.rules).toMatchObject([
    {
      cascade: true,
      groups: [0],
      conditions: [{ sql: 'TRUE' }],
      actions: [{ column: { text: 'Season' }, value: { sql: '5' }, otherwise: undefined }],
    },
  ]);
});

it('takes any column for granted when the input is not known', () => {
  expect(check(withCondition('anything > 1')).ruleset.input).toEqual([{ name: 'anything', type: { kind: 'unknown' } }]);
});

it('leaves unknown functions to the job when there is a Python file, except in a lambda', () => {
  const problemsIn = (sql) => check(withCondition(sql), SCHEMA, { hasPythonFunctions: true }).problems;
  expect(problemsIn('mine(price)')).toEqual([]);
  expect(problemsIn('exists(xs, x -> mine(x))')).toMatchObject([{ code: 'forbidden' }]);
});

it('ships the JSON Schema of the format that it reads', async () => {
  const generated = `${JSON.stringify(z.toJSONSchema(rulesetFileSchema, { target: 'draft-7' }), null, 2)}\n`;
  await expect(generated).toMatchFileSnapshot('../../src/rules/ruleset.schema.json');
});
