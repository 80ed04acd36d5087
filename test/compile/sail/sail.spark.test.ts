import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { testRules } from '../../../src/api/test.js';
import { cli } from '../../support/cli.js';
import { conformance, readJson, readRows, temporaryFolders } from '../../support/files.js';
import { seed } from '../../support/random.js';
import { rule } from '../../support/rules.js';
import { hasSail } from '../../support/sparks.js';
import { randomTable, TABLE_SCHEMA } from '../../support/tables.js';

const folderWith = temporaryFolders();

const VALUES = {
  i: [0, 1, -1, 7, 2147483647, -2147483648, null],
  n: [3, 0, -1, 4000000000, -7, 12, 2, null],
  x: [1.005, 2.675, -0.285, 0, 1e-9, -1e-9, 1e300, 2.5, -2.5, 123456789.125, 3e9, null, 0.045],
  s: [
    '',
    ' 12 ',
    '1.5',
    '3d',
    '-4',
    '+7',
    '1e3',
    'Straße',
    'İ',
    'ΟΔΟΣ',
    '😀b',
    'a\nb',
    'a||b||c',
    'a%b',
    'NaN',
    'Infinity',
    '99999999999',
    '.5',
    null,
  ],
  d: ['2024-02-29', '2026-12-31', '1900-01-01', '2026-03-01', null],
  b: [true, false, null],
};
/** By the column that each is written to. */
const EXPRESSIONS = {
  whole: `i + 1; i - n; n * n; i * i; -i; n % i; i % -1; int(x); bigint(x); int(n); int(s); try_cast(s AS bigint); length(s);
    year(d) + quarter(d) + month(d) + day(d) + dayofweek(d) + dayofyear(d); datediff(d, DATE '2026-01-31') * i;
    greatest(i, n); coalesce(i, n, 5); CASE WHEN b THEN i WHEN n > 0 THEN 12 % n END`,
  real: `x * 0.97; x + i; i / n; x / i; -x; abs(x); round(x); round(x, 2); round(x, 4); double(s); try_cast(s AS double);
    least(x, 1.5, i); if(b, x, 0.1); coalesce(x, 1 / i); double(n)`,
  words: `upper(s); lower(s); concat(s, '!', s); string(n); string(b); string(d); substring_index(s, '||', 2);
    substring_index(s, '||', -1); substring_index(s, 'b', i % 3); greatest(s, 'a')`,
  truth: `i = 0 OR 1 / i > 0; i != 0 AND n / i > 1; b AND 1 / i > 0; NOT b; i <=> n; i IN (1, NULL); s < 'a'; x >= n;
    s LIKE '%b'; s LIKE '_b'; s RLIKE '^[0-9]+|b{1,2}'; contains(s, '|'); startswith(s, ''); endswith(s, 'b'); s IS NULL;
    d > DATE '2026-01-01'; x BETWEEN 0 AND 2.5; double(s) > 1`,
};
const expressions = Object.entries(EXPRESSIONS).flatMap(([column, list]) =>
  list.split(';').map((sql) => [column, sql.trim()]),
);
const ROWS = 19;

describe.skipIf(!hasSail)('Sail', () => {
  it("gives Spark's answer, or Spark's rejection, for every operation that it takes", async () => {
    const inputOf = (row) =>
      Object.fromEntries(Object.entries(VALUES).map(([name, values]) => [name, values[row % values.length]]));
    const file = folderWith({
      'a.json': {
        rules: { rules: expressions.map(([column, sql], id) => rule(`E${id}`, `id = ${id}`, { [column]: sql })) },
        schema: 'id int, i int, n bigint, x double, s string, d date, b boolean',
        cases: expressions.flatMap((_, id) =>
          Array.from({ length: ROWS }, (_, row) => ({ input: { id, ...inputOf(row) } })),
        ),
      },
    })('a.json');
    const [sail, spark] = await Promise.all(
      ['sail', 'spark'].map(async (engine) => {
        const [{ problems, cases }] = (await testRules([file], { engine })).files;
        expect(problems).toEqual([]);
        return cases.map(({ output, rejection }, at) => {
          const [column, sql] = expressions[Math.floor(at / ROWS)];
          return `${sql} on ${JSON.stringify(inputOf(at % ROWS))}: ${JSON.stringify(rejection?.message ?? output[column])}`;
        });
      }),
    );
    expect(spark).toHaveLength(expressions.length * ROWS);
    expect(sail.flatMap((line, at) => (line === spark[at] ? [] : [line, spark[at]]))).toEqual([]);
  });

  it('finds the rows of a table that a plain scan finds', async () => {
    const { text, inputs, matches } = randomTable(60, 20, seed);
    const cases = inputs.map((input, at) => ({ input, expect: { found: matches[at][0] ?? null } }));
    const path = folderWith({ 't.csv': text, 'a.json': { rules: 't.csv', schema: TABLE_SCHEMA, cases } });
    const [{ problems, cases: results }] = (await testRules([path('a.json')], { engine: 'sail' })).files;
    expect([problems, results.length, results.flatMap(({ differences }) => differences)]).toEqual([[], 40, []]);
  });

  it.skipIf(!conformance)('passes each file of conformance cases, or refuses it by name', async () => {
    const files = ['rules', 'dmn', 'jdm'].flatMap((folder) =>
      readdirSync(join(conformance, 'cases', folder)).flatMap((name) =>
        name.endsWith('.test.json') ? join(conformance, 'cases', folder, name) : [],
      ),
    );
    const results = (await testRules(files, { engine: 'sail' })).files;
    const faults = results.flatMap(({ file, problems, cases }) =>
      [
        ...problems.filter(({ code }) => code !== 'not-on-sail').map(({ message }) => message),
        ...cases.flatMap(({ differences }) => differences),
      ].map((fault) => `${file}: ${fault}`),
    );
    expect(faults).toEqual([]);
    expect(results.filter(({ cases }) => cases.length > 0).length).toBeGreaterThan(2);
  });

  it.skipIf(!conformance)('prices the real fares', async () => {
    const path = folderWith();
    const flights = join(conformance, 'cases/flights');
    const flags = [
      '--rules',
      join(conformance, 'workloads/flights-sql.json'),
      '--input',
      join(flights, 'itineraries.csv'),
    ];
    const { json } = await cli(path(), ['run', ...flags, '--output', 'out', '--engine', 'sail', '--json']);
    const expected = parse(readFileSync(join(flights, 'expected.csv')), { columns: true });
    const fares = (await readRows(json.output)).map(({ legId, totalFare }) => [legId, totalFare]);
    expect(fares).toEqual(expected.map(({ legId, totalFare }) => [legId, expect.closeTo(Number(totalFare), 9)]));
  });

  it('publishes a run that names its engine, and that Spark replays to the same rows', async () => {
    const path = folderWith({
      'rules.json': {
        rules: [rule('Share', 'price > 1', { price: 'price / n', tag: ["'cut'", "'whole'"] })],
        checks: [{ name: 'C', expression: 'price > 0' }],
      },
      'in/a.csv': '\uFEFFid,price,n\r\n"a, ""b""",10.5,2\r\n\r\n5" disk,1,\r\nzero,4,0\r\n',
      'in/b.csv': 'id,price,n\n"",3,3\nshort\n',
    });
    const flags = ['--rules', 'rules.json', '--input', 'in', '--output', 'out', '--max-rejected', '2'];
    const { json: run } = await cli(path(), ['run', ...flags, '--engine', 'sail', '--json']);
    expect(run).toMatchObject({ error: null, rows: { input: 5, output: 3, rejected: 2 }, rules: [{ fired: 2 }] });
    expect(readJson(run.record).findings.engine).toMatchObject({ name: 'sail', sail: '0.7.2' });
    expect((await readRows(run.output)).map(({ id, price, tag }) => [id, price, tag]).sort()).toEqual([
      [null, 1, 'cut'],
      ['5" disk', 1, 'whole'],
      ['a, "b"', 5.25, 'cut'],
    ]);
    expect((await cli(path(), ['replay', run.runId, '--json'])).json).toMatchObject({ reasons: [], identical: true });
  });

  it.each([
    ['a|||b,1', 'substring_index where separators overlap'],
    ['0x1p3,1', 'a fraction in hexadecimal'],
    ['"a"b,1', 'a quote that does not end its field'],
  ])('fails on the record %s, where only the data shows that it would differ', async (record, what) => {
    const rules = { rules: [rule('R', [], { s: "substring_index(s, '||', 2)", x: 'try_cast(s AS double)' })] };
    const path = folderWith({ 'rules.json': rules, 'a.csv': `s,n\nx,1\n${record}\n` });
    const { json } = await cli(path(), [
      'run',
      '--rules',
      'rules.json',
      '--input',
      'a.csv',
      '--output',
      'out',
      '--engine',
      'sail',
      '--json',
    ]);
    expect(json.error).toContain(`Sail cannot match Spark on ${what}`);
  });
});
