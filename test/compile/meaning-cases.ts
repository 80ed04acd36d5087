import { rule } from '../support/rules.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const cascade = (...groups) => ({ execution_type: 'Cascade', cascade_group: groups });

export const NUMBERS_PYTHON = `
from pyspark.sql.functions import udf

udfs_dict = {"same_number": udf(lambda value: value, "double"), "hour_of": udf(lambda moment: moment.hour, "int")}
`;

/** Test files for what a ruleset means, by name. */
export const MEANINGS = {
  'order of evaluation': {
    rules: {
      rules: [
        rule('Cut', 'price > 100', { price: 'price * 0.9', twice: 'price * 2' }),
        rule('Fallback', 'price > 50', { PRICE: 'price - 10', note: ["'fell back'", "'small'"] }, cascade(0)),
        {
          rule_name: 'Again',
          actions: ['1', 'n + 1', 'n * 10'].map((expression) => ({ output_col_name: 'n', expression })),
        },
      ],
    },
    cases: [
      { input: { Price: 105 }, expect: { Price: 94.5, twice: 189, note: null, n: 20 }, fired: ['Cut', 'Again'] },
      { input: { Price: 60 }, expect: { Price: 50, twice: null, note: 'fell back' }, fired: ['Fallback', 'Again'] },
      { input: { Price: null }, expect: { Price: null, note: 'small' }, fired: ['Again'] },
    ],
  },
  'guards across conditions and blocks': {
    rules: {
      rules: [
        rule('Taken', 'kind = 1', {}),
        rule('Blocked', '10 / n > 1', { a: '1' }, cascade(0)),
        rule('Raises', ['kind = 9', "raise_error('reached') IS NULL"], { a: '2' }),
        rule('FailsFirst', ['kind = 3', '10 / (n - 5) > 0', 'false'], { a: '3' }),
        rule('NullGuards', ['missing > 0', '10 / n > 1'], { a: '4' }),
      ],
    },
    schema: 'kind int, n int, missing int',
    cases: [
      { input: { kind: 1, n: 0 }, fired: ['Taken'] },
      { input: { kind: 2, n: 0 }, rejected: true },
      { input: { kind: 3, n: 5 }, rejected: true },
    ],
  },
  'declared types round half up': {
    rules: {
      columns: { price: 'decimal(5,2)', units: 'int', code: 'string', later: 'double', untouched: 'decimal(3,1)' },
      rules: [rule('R', 'later IS NULL', { price: 'price / 2', units: 'units * 1.5', code: 'units', later: '1' })],
    },
    schema: 'price double, units double, untouched double',
    cases: [
      {
        input: { price: 0.045, units: 2.5, untouched: 0.25 },
        expect: { price: 0.03, units: 5, code: '5', later: 1, untouched: 0.3 },
      },
      { input: { price: -0.05, units: -1 }, expect: { price: -0.03, units: -2 } },
      { input: { price: 1000, units: 1 }, rejected: true },
      { input: { price: 1, units: 2e9 }, rejected: true },
    ],
  },
  'columns widen': {
    rules: {
      rules: [
        ...range(30).map((n) => rule(`Shrink${n}`, [], { price: 'price * 0.97' })),
        rule('Mixed', 'price > 0', { a: ['1', '0.5D'], b: ['array(1)', 'array(2.5)'], c: 'a + a', never: 'NULL' }),
        rule('Nested', [], { who: "named_struct('age', 7)", older: 'who.age + 1' }),
      ],
    },
    schema: 'price int',
    tolerance: 1e-10,
    cases: [
      { input: { price: 155 }, expect: { price: 155 * 0.97 ** 30, a: 1, b: [1], c: 2, never: null, older: 8 } },
      { input: { price: 0 }, expect: { a: 0.5, b: [2.5], c: null } },
    ],
  },
  'many columns and groups': {
    rules: {
      rules: [
        ...range(70).map((n) => rule(`Take${n}`, `n = ${n}`, { [`c${n}`]: `${n}` }, { cascade_group: n })),
        ...range(70).map((n) => rule(`Rest${n}`, 'n >= 0', { total: 'total + 1' }, cascade(n))),
      ],
    },
    cases: [0, 62, 63, 69].map((n) => ({ input: { n, total: 0 }, expect: { [`c${n}`]: n, c1: null, total: 69 } })),
  },
  'awkward names': {
    rules: { rules: [rule("It's `odd` {{type 0}}", '`a.b` > `select`', { 'x`y {{type 0}}': '`a.b` + _private' })] },
    cases: [
      {
        input: { 'a.b': 2, select: 1, _private: 3 },
        expect: { 'x`y {{type 0}}': 5 },
        fired: ["It's `odd` {{type 0}}"],
      },
    ],
  },
  'money is exact by every route': {
    rules: {
      columns: { price: 'decimal(12,2)', total: 'decimal(12,2)', third: 'decimal(38,18)', ratio: 'decimal(4,1)' },
      rules: [
        rule('Python', [], { price: 'same_number(list) * 0.75' }),
        rule('Items', [], { total: 'aggregate(items, 0D, (sum, item) -> sum + item * 0.75)' }),
        rule('Between', [], { unit: 'list * 3', count: 'int(0.29D * 100)' }),
        rule('Prorated', [], { third: 'list / 3', tiny: 'small * small', vast: 'list * 1e300', rare: 'small / 3' }),
        rule('Equal', 'list + 0.1 + 0.2 = 20.2', {}),
      ],
      checks: [{ name: 'AddsUp', expression: 'unit = list + list + list' }],
    },
    functions: 'numbers.py',
    schema: 'list double, items array<double>, small double, ratio float',
    tolerance: 0,
    cases: [
      {
        input: { list: 19.9, items: [19.9], small: 1e-12, ratio: 0.35 },
        expect: {
          price: 14.93,
          total: 14.93,
          unit: 59.7,
          count: 29,
          ratio: 0.4,
          third: Number('6.633333333333333333'),
          tiny: 1e-12 * 1e-12,
          vast: 19.9 * 1e300,
          rare: 1e-12 / 3,
        },
        fired: ['Python', 'Items', 'Between', 'Prorated', 'Equal'],
      },
    ],
  },
  'a ruleset with no decimal computes in double': {
    rules: { rules: [rule('R', [], { price: 'round(list * 0.75, 2)' })] },
    tolerance: 0,
    cases: [{ input: { list: 19.9 }, expect: { price: 14.92 } }],
  },
  "a struct's field is written in place": {
    rules: {
      columns: { 'fare.tax.due': 'decimal(6,2)' },
      rules: [rule('R', 'fare.base > 0', { 'Fare.total': ['fare.total + 10', '0'], 'fare.tax.due': 'fare.total / 8' })],
    },
    schema: 'fare struct<base:int,total:int,tax:struct<due:double,kind:string>>',
    cases: [
      {
        input: { fare: { base: 80, total: 91, tax: { kind: 'vat' } } },
        expect: { fare: { base: 80, total: 101, tax: { due: 12.63, kind: 'vat' } }, 'Fare.total': null },
      },
      { input: { fare: { base: 0, total: 5 } }, expect: { fare: { base: 0, total: 0 } } },
    ],
  },
  ...Object.fromEntries(
    Object.entries({ UTC: 12, 'Asia/Tokyo': 21 }).map(([timeZone, hour]) => [
      `Python has its own file's time zone, at ${hour}`,
      {
        rules: { rules: [rule('R', [], { hour: 'hour_of(sold)' })] },
        functions: 'numbers.py',
        schema: 'sold timestamp',
        timeZone,
        cases: [{ input: { sold: '2026-01-15T12:00:00Z' }, expect: { hour } }],
      },
    ]),
  ),
  'no rules and no columns': { rules: { rules: [] }, cases: [{ input: {}, fired: [] }] },
};

/** Rulesets that only Spark can fault, on `n int, word string, day date`, with the code and rule of each problem. */
export const REFUSALS = {
  types: [
    [
      rule('Text', [], { n: "'many'" }),
      rule('Number', 'n + 1', {}),
      rule('Arity', [], { a: 'upper(word, 1)' }),
      rule('Echo', 'a.x = 1', {}),
      rule('Operands', 'day * 2 > 1', {}),
      rule('Typo', 'invret(n) > 1', {}),
    ],
    [
      ['unknown-function', 'Typo'],
      ['mixed-types', 'Text'],
      ['type', 'Arity'],
      ['not-a-condition', 'Number'],
      ['type', 'Operands'],
    ],
  ],
};
