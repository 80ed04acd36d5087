import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { testRules } from '../../../src/api/test.js';
import { packagePath } from '../../../src/package.js';
import { conformance, readJson, temporaryFolders } from '../../support/files.js';
import { dmnInput, dmnLiteral, dmnOf, dmnTable, expressionNode, rulebricksRule } from '../../support/foreign.js';
import { graphThrough } from '../../support/random-zen.js';
import { rule } from '../../support/rules.js';
import { sparkLines } from '../../support/spark-lines.js';
import { randomTable, TABLE_SCHEMA } from '../../support/tables.js';

const folderWith = temporaryFolders();
const seed = Number(process.env.RULEWRIGHT_SEED ?? 1);
const REJECTED = Symbol('rejected');
const FEES = 'rule,when n,then fee\nLow,< 10,1\nMid,[5..20),2.5\nSame,[15..20),2.5\nBlank,7,\n';
const policy = (name, ...fees) => [
  { 't.csv': `hit policy,${name}\norder of fee,"2.5, 1"\n${FEES}` },
  [7, 16, 99].map((n, at) => [{ n }, fees[at] === REJECTED ? REJECTED : { fee: fees[at] }]),
];
const scanned = (name, length, most, pick) => {
  const { text, inputs, matches } = randomTable(length, most, seed);
  return [
    { 't.csv': `hit policy,${name}\n${text}` },
    inputs.map((input, at) => [input, { found: pick(matches[at]) }]),
    { schema: TABLE_SCHEMA },
  ];
};
const JAVASCRIPT = {
  type: 'functionNode',
  content: {
    source:
      "export const handler = async (input) => { if (input.n === 0) throw new Error('zero'); return { half: input.n / 2 }; };",
  },
};

/** The files, of which the first is the ruleset; cases as input, result and rules fired; and what else the test file says. */
const SCENARIOS = {
  first: policy('first', 1, 2.5, null),
  unique: policy('unique', REJECTED, REJECTED, null),
  any: policy('any', REJECTED, 2.5, null),
  priority: policy('priority', 2.5, 2.5, null),
  'rule order': policy('rule order', [1, 2.5], [2.5, 2.5], []),
  'output order': policy('output order', [2.5, 1], [2.5, 2.5], []),
  sum: policy('collect sum', 3.5, 5, null),
  min: policy('collect min', 1, 2.5, null),
  count: policy('collect count', 2, 2, 0),
  'a short table, against a plain scan': scanned('collect', 12, 6, (rows) => rows),
  'a long table, against a plain scan': scanned('first', 600, 400, (rows) => rows[0] ?? null),
  'a table that is split, against a plain scan': scanned('collect', 200, 400, (rows) => rows),
  'dates against a timestamp': [
    {
      't.csv':
        'when sold,when sold + INTERVAL 0 DAYS,then offer\n2026-03-01,-,day\n[2026-01-01..2026-01-31],<= 2026-01-31,in\n> 2026-01-31,-,after\n',
    },
    Object.entries({ '2026-01-31 15:30:00': 'in', '2026-02-01 00:00:00': 'after', '2026-03-01 23:59:59': 'day' }).map(
      ([sold, offer]) => [{ sold }, { offer }],
    ),
    { schema: 'sold timestamp' },
  ],
  'a float and NaN at the edge of a range': [
    { 't.csv': 'when ratio,then band\n[0..0.1],low\n> 0.1,high\n' },
    [
      [{ ratio: 0.1 }, { band: 'low' }],
      [{ ratio: 0.11 }, { band: 'high' }],
      [{ ratio: 'NaN' }, { band: null }],
    ],
    { schema: 'ratio float' },
  ],
  'ranges of numbers and of dates on text': [
    { 't.csv': 'when month,when due,then code\n[1..9],<= 2026-01-31,12E3\n>= 10,-,4471\n' },
    [
      [{ month: '07', due: '2026-02-01T01:00:00+09:00' }, { code: '12E3' }],
      [{ month: '11' }, { code: '4471' }],
      [{ month: 'all' }, REJECTED],
    ],
  ],
  'exact money in a table': [
    {
      'rules.json': {
        columns: { price: 'decimal(8,2)', fee: 'decimal(8,2)' },
        rules: [{ table: 't.csv' }, { table: 'sum.csv' }],
      },
      't.csv': 'when list * 3,when net / 3 * 3,compute price\n59.7,>= 0.1,list * 0.75\n-,-,net / 6 * 1.5\n',
      'sum.csv': 'hit policy,collect sum\nwhen list,compute fee\n-,list * 0.5\n> 0,list / 4\n',
    },
    [
      [
        { list: 19.9, net: 0.1 },
        { price: 14.93, fee: 14.93 },
      ],
      [
        { list: 0.1, net: 0.1 },
        { price: 0.03, fee: 0.08 },
      ],
    ],
    { schema: 'list double, net decimal(8,2)' },
  ],
  'a DMN input that nothing declares': [
    {
      'm.dmn': dmnOf(
        dmnTable(
          'carrier',
          '',
          ['net weight'],
          [
            ['<= most', '"post"'],
            ['> most', '"freight"'],
          ],
        ),
      ),
    },
    [
      [{ 'Net Weight': 800, most: 20000 }, { carrier: 'post' }],
      [{ 'Net Weight': 45000, most: 20000 }, { carrier: 'freight' }],
    ],
  ],
  'a table among rules': [
    {
      'rules.json': {
        columns: { price: 'decimal(6,2)' },
        rules: [
          rule('Before', [], { n: 'n - 1' }),
          { table: 't.csv' },
          rule('After', "tier = 'it''s'", { price: 'price + 1' }, { execution_type: 'cascade', cascade_group: 1 }),
        ],
      },
      't.csv':
        "rule,when 10 / n,when day,then tier,compute price\nA,> 5,-,it's,twice(price) / (n - 1)\nB,5,>= 2026-01-31,it's,price / 3\nC,< 1,-,null,\n",
      'f.py': 'from pyspark.sql.functions import udf\nudfs_dict = {"twice": udf(lambda x: 2 * x, "decimal(9,2)")}',
    },
    [
      [{ n: 3, price: 10, day: '2026-01-31', tier: 'old' }, { price: 4.33, tier: "it's" }, ['Before', 'B', 'After']],
      [{ n: 3, price: 10, day: '2026-01-30', tier: 'old' }, { price: 10, tier: 'old' }, ['Before']],
      [{ n: 21, price: null, tier: 'old' }, { price: null, tier: null }, ['Before', 'C']],
      [{ n: 2, price: 10 }, REJECTED],
      [{ n: 1, price: 10 }, REJECTED],
    ],
    { schema: 'n int, price double, day date, tier string', functions: 'f.py' },
  ],
  'graphs that call each other': [
    {
      'main.json': graphThrough(
        {
          type: 'decisionNode',
          content: {
            key: 'lib/line',
            inputField: 'lines',
            executionMode: 'loop',
            outputPath: 'lines',
            passThrough: true,
          },
        },
        expressionNode({ total: 'sum(map(lines, #.net))', n: 'string(n) + `!`' }, { passThrough: true }),
      ),
      'lib/line': graphThrough(expressionNode({ net: 'price * 3' })),
    },
    [
      [
        { n: 1, lines: [{ price: 0.1 }, { price: 0.2 }] },
        { n: '1!', total: 0.9, lines: [{ price: 0.1, net: 0.3 }, { net: 0.6 }] },
      ],
      [{ n: 2, lines: [{ price: null }] }, REJECTED],
      [{ n: 3, lines: [{ price: 1e30 }] }, REJECTED],
    ],
    { tolerance: 0 },
  ],
  "ZEN's own ways": [
    { 'g.json': graphThrough(expressionNode({ same: 'xs == xs', power: 'n ^ -1', rest: 'xs[0:]' })) },
    [
      [
        { n: 0, xs: [1] },
        { same: false, power: 0, rest: [1] },
      ],
      [{ n: 2, xs: [] }, REJECTED],
    ],
  ],
  "JavaScript, on GoRules' engine": [
    { 'g.json': graphThrough(JAVASCRIPT) },
    [
      [{ n: 4 }, { n: 4, half: 2 }],
      [{ n: 0 }, REJECTED],
    ],
    { allowZen: true, now: '2025-08-19T16:55:02.078Z' },
  ],
  DMN: [
    {
      'm.dmn': dmnOf(
        dmnInput('Start date', 'date'),
        dmnInput('Age', 'number'),
        dmnLiteral('Due', 'if Band = "young" then Start date + duration("P1M") else null'),
        dmnLiteral('Since', 'Start date - date("2026-01-01")'),
        dmnLiteral('Share', '{a: 1 / Age, b: decimal(a, 2)}.b'),
        dmnTable(
          'Band',
          '',
          ['Age'],
          [
            ['< 18', '"young"'],
            ['[18..65]', '"adult"'],
            ['>= 65', '"old"'],
          ],
        ),
        dmnTable(
          'Points',
          'hitPolicy="COLLECT" aggregation="SUM"',
          ['Age', 'Start date'],
          Array.from({ length: 30 }, (_, at) => [
            at % 2 ? `not(${at})` : `> ${at}`,
            at ? '-' : '< date("2026-02-01")',
            `${at}`,
          ]),
        ),
      ),
    },
    [
      [
        { Age: 3, 'Start date': '2026-01-31' },
        { Band: 'young', Due: '2026-02-28', Since: 'P30D', Share: 0.33, Points: 224 },
      ],
      [
        { Age: null, 'Start date': null },
        { Band: null, Since: null, Share: null, Points: 225 },
      ],
      [{ Age: 65, 'Start date': '2026-01-31' }, REJECTED],
    ],
  ],
  Rulebricks: [
    {
      'r.json': rulebricksRule([
        [{ spend: ['between', 10, 20], 'user.country': ['is included in (case-insensitive)', ['de', 'FR']] }, 'mid'],
        [{ tags: ['contains any of', ['vip']], since: ['before', '2020-01-01'] }, 'top', { priority: 1, or: true }],
        [{}, 'off', { enabled: false }],
        [{}, 'night', { schedule: [{ day: 'Saturday', from: '00:00', to: '05:00' }] }],
        [{ spend: ['is zero'] }, undefined, { schedule: [{ day: 'Saturday', from: '09:00', to: '12:00' }] }],
      ]),
    },
    [
      [{ spend: 20 }, { tier: 'mid' }, ['Tier row 1', 'response of Tier']],
      [{ spend: 20, tags: ['a', 'vip'] }, { tier: 'top' }],
      [{ spend: 20, since: '2019-12-31' }, { tier: 'top' }],
      [{}, { tier: 'none' }],
      [{ spend: 20, user: { country: 'US' } }, REJECTED],
    ],
    { now: '2026-01-31T12:00:00Z' },
  ],
};

function testFileOf([files, cases, rest]) {
  const written = cases.map(([input, result, fired]) =>
    result === REJECTED ? { input, rejected: true } : { input, expect: result, fired },
  );
  return folderWith({ ...files, 'a.test.json': { rules: Object.keys(files)[0], cases: written, ...rest } })(
    'a.test.json',
  );
}

const failuresOf = ({ problems, cases }) => [
  ...problems.map(({ message }) => message),
  ...cases.flatMap(({ name, differences }) => differences.map((text) => `${name}: ${text}`)),
];

describe.each(sparkLines)('on Spark %s', (spark) => {
  const testSuite = [
    { name: 'Big', request: { spend: 5 }, response: { tier: 'big' } },
    { name: 'Wrong', request: { spend: 1 }, response: { tier: 'big' } },
  ];
  const names = [...Object.keys(SCENARIOS), 'the vacation example'];
  let results: Awaited<ReturnType<typeof testRules>>['files'];

  beforeAll(async () => {
    const exported = folderWith({
      'e.rbm': {
        exported_at: '',
        values: [{ name: 'Limit', value: 2 }],
        rules: [
          {
            data: rulebricksRule(
              [
                [{ spend: ['greater than', { $rb: 'globalValue', name: 'Limit' }] }, 'big'],
                [{}, 'small'],
              ],
              { testSuite },
            ),
          },
        ],
      },
    })('e.rbm');
    results = (
      await testRules(
        [...Object.values(SCENARIOS).map(testFileOf), packagePath('examples/vacation/rules.test.yaml'), exported],
        { spark },
      )
    ).files;
  });

  it.each(names)('runs %s', (name) => {
    const result = results[names.indexOf(name)];
    expect([failuresOf(result), result.cases.length > 0]).toEqual([[], true]);
  });

  it('runs the tests that a Rulebricks export brings', () => {
    expect(failuresOf(results.at(-1))).toEqual(['Wrong: tier: expected "big", got "small"']);
  });
});

it.skipIf(!conformance)(
  'passes the cases of the DMN and GoRules projects, as SQL but for those with JavaScript',
  async () => {
    const testsIn = (folder) =>
      readdirSync(join(conformance, 'cases', folder)).flatMap((name) =>
        name.endsWith('.test.json') ? [join(conformance, 'cases', folder, name)] : [],
      );
    const withZen = testsIn('jdm/with-javascript').map((file) =>
      folderWith({ 'a.test.json': { ...readJson(file), rules: file.replace('.test', ''), allowZen: true } })(
        'a.test.json',
      ),
    );
    const flow = testFileOf([
      {},
      [
        [
          { req_id: 'r', alpha: 11, beta: '', charlie: true },
          { alpha_result: { status: 'alpha is greater than 10', request_req_id: 'r' }, beta_result: { error: true } },
        ],
      ],
      { rules: join(conformance, 'cases/rulebricks/test-flow.rbf') },
    ]);
    const { files } = await testRules([...testsIn('dmn'), ...testsIn('jdm'), ...withZen, flow]);
    expect(files.flatMap((file) => failuresOf(file).map((failure) => `${file.file}: ${failure}`))).toEqual([]);
    expect(files.flatMap(({ cases }) => cases).length).toBeGreaterThan(170);
  },
);
