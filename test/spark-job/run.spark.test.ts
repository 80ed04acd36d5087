import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { packagePath } from '../../src/package.js';
import { prepareJob } from '../../src/runs/attempt.js';
import { verifyAttempt } from '../../src/runs/verify.js';
import { conformance, readJson, readRows, temporaryFolders } from '../support/files.js';
import { parquet } from '../support/parquet.js';
import { rule } from '../support/rules.js';
import { prepareRun } from '../support/runs.js';
import { carryOutTogether } from '../support/spark.js';
import { sparkLines } from '../support/spark-lines.js';

const folderWith = temporaryFolders();

const RULES = [
  rule('Share', 'price > 0', { price: 'price / n' }),
  rule('Rest', [], { tag: "'rest'" }, { execution_type: 'cascade' }),
];
const PRICED = [
  { id: 'a "1", ü', price: 2.5, n: 4, tag: null },
  { id: 'b', price: 0, n: 0, tag: 'rest' },
];
const padding = (line) => line.repeat(Math.ceil(600_000 / line.length));

/** Each scenario's files under `in`, and what its request has besides. */
const SCENARIOS = {
  csv: [{ 'ü [1] {a}*%20#.csv': '\uFEFFid,price,n\r\n"a ""1"", ü",10,4\r\n\r\n', 'üb.csv': 'ID,price,n\nb,0,0\n' }],
  jsonl: [{ 'a.jsonl': '\uFEFF{"id": "a \\"1\\", ü", "price": 10, "n": 4}\n\n{"id": "b", "price": 0, "n": 0}' }],
  parquet: [
    {
      'n=4/a.parquet': parquet({ id: [PRICED[0].id], price: [10] }),
      'n=0/b.parquet': parquet({ id: ['b'], price: [0] }),
    },
  ],
  badCsv: [
    {
      'a.csv':
        'id,price,n,day\nok,8,2,2026-01-31\nzero,7,0,\nshort,1\nlong,1,1,,1\nword,x,1,\nsuffix,3d,1,\ntime,1,1,2026-01-31 10:00\n',
    },
    { schema: 'price double, day date', maxRejected: 6 },
  ],
  badJson: [
    {
      'a.jsonl': `${padding(`{"id": "${'x'.repeat(999)}", "price": 1, "n": 1, "o": [{"a": 1}]}\n`)}{"n": 1.5}\n{"n": 1}{"n": 2}\n{"n":\n7\n{"late": 1}\n{"o": [{"late": 1}]}\n`,
    },
  ],
  lateCsv: [{ 'a.csv': `id,price,n,note\n${padding(`${'x'.repeat(999)},1,1,\n`)}half,1.5,1,\n"two\nlines",2,1,7\n` }],
  lateEscape: [{ 'a.csv': `id,price,n\n${padding(`${'x'.repeat(999)},1,1\n`)}"27\\" wide",2,1\n"a \\"b\\"",3,1\n` }],
  lateTotals: [
    {
      'a.csv.gz': gzipSync(
        `id,price,n\n${padding(`${'x'.repeat(999)},1,1\n`)}last,2,1\nTotal (all),600,600\nPage 1,,\n`,
      ),
    },
    { read: { totals: 'drop' } },
  ],
  lateFigure: [
    { 'a.csv': `id,price,n\n${padding(`${'x'.repeat(999)},1,1\n`)}last,(310.25),1\n` },
    { schema: 'price double' },
  ],
  drift: [
    {
      'a.parquet': parquet({
        'id STRING': ['a', 'long'],
        'price INT64': [8n, 2n ** 53n + 1n],
        'n INT32': [2, 1],
        'note DOUBLE': [null, null],
      }),
      'b.parquet': parquet({
        'n INT64': [1n],
        'ID STRING': ['b'],
        'price FLOAT': [0.1],
        'note STRING': ['x'],
        'more STRING': ['y'],
      }),
    },
    { maxRejected: 1 },
  ],
  storedText: [
    { 'a.parquet': parquet({ price: ['$1,299.00', 'soon'], 'n INT32': [2, 1], 'day INT32': [46053, 46054] }) },
    { schema: 'price double, day date', maxRejected: 1 },
  ],
  exactFigures: [
    { 'a.csv': 'id,price,n,part,odd\n=1+1,0,1,0.1,NaN\n-5,0,1,0.2,1.5\n' },
    { format: 'csv' },
    {
      columns: { price: 'decimal(38,18)' },
      guards: [{ name: 'Sum', measure: 'sum', of: 'part', at_most: 0.3 }],
      reports: [
        {
          name: 'All',
          figures: [
            { name: 'mean', measure: 'mean', of: 'part' },
            { name: 'tripled', measure: 'sum', of: 'part * 3' },
            { name: 'odd', measure: 'least', of: 'odd' },
          ],
        },
      ],
    },
  ],
  wideJson: [{ 'a.csv': 'id,price,n\nb,0,0\n' }, { format: 'jsonl' }, { columns: { price: 'decimal(38,18)' } }],
  fitted: [
    {
      'a.csv': 'id,cost,zone\n=1+1,8,1\n"b,""c""",6,1\n d ,0,2\ne,4,3\n',
      '../zones.csv': 'zone;n;label\n01;2;@near\n2;1;far\n',
    },
    { read: { rename: { cost: 'price' } }, format: 'csv', spreadsheetSafe: true },
    {
      defaults: { fee: -1.5 },
      lookups: [{ file: 'zones.csv', key: 'zone' }],
      reports: [
        {
          name: 'Zones',
          by: { near: 'n > 1' },
          figures: [
            { name: 'rows', measure: 'count' },
            { name: 'mean', measure: 'mean', of: 'price + fee' },
            { name: 'first', measure: 'least', of: 'id', where: 'price < 4' },
          ],
        },
        { name: 'Faulty', by: '12 / price', figures: [{ name: 'total', measure: 'sum', of: 'zone' }] },
      ],
    },
  ],
  orc: [{ 'n=2/id=x/a.orc': readFileSync(packagePath('test/input/orc/zlib.orc')) }],
  asJson: [{ 'a.csv': 'id,price,n\nb,0,0\n' }, { format: 'jsonl', partitionBy: ['tag'] }],
  layout: [
    { 'a.csv': 'id,price,n\na/b %1,8,2\nc,0,0\nc,7,0\n' },
    { partitionBy: ['ID', 'tag'], compression: 'gzip', targetFileMb: 1, history: 'table', maxRejected: 1 },
  ],
  emptyPartition: [{ 'a.jsonl': '{"id": "", "price": 1, "n": 1}' }, { partitionBy: ['id'] }],
  empty: [{ 'a.csv': 'id,price,n\n' }],
  allowedEmpty: [{ 'a.csv': '' }, { schema: 'price double, n int', allowEmpty: true }],
  failedCheck: [
    { 'a.csv': 'id,price,n\na,1,1\nb,-1,1\nc,,1\n' },
    {},
    { checks: [{ name: 'Positive', expression: 'price > 0' }] },
  ],
};

const FLIGHTS = conformance && {
  'flights.json': { functions: join(conformance, 'workloads/flights_functions.py') },
  'flights-sql.json': {},
};

describe.each(sparkLines)('the job on Spark %s', (spark) => {
  const runs = {};
  const verify = (name) => verifyAttempt(runs[name].store, runs[name].attempt);
  const findingsOf = async (name) => {
    await verify(name).catch(() => {});
    return runs[name].store.require(runs[name].attempt.runId, 'findings');
  };
  const outputOf = async (name) => {
    await verify(name);
    return readRows((await findingsOf(name)).result.output);
  };

  // One Spark session carries out every run; each then gets its own part of the report.
  beforeAll(async () => {
    for (const [name, [files, request = {}, sections]] of Object.entries(SCENARIOS)) {
      const inputs = Object.entries(files).map(([file, content]) => [`in/${file}`, content]);
      const path = folderWith({ 'rules.json': { rules: RULES, ...sections }, ...Object.fromEntries(inputs) });
      runs[name] = await prepareRun(path('store'), {
        rules: path('rules.json'),
        input: path('in'),
        output: path('out [ü] %20*'),
        ...request,
      });
    }
    for (const [name, request] of Object.entries(FLIGHTS || {})) {
      const path = folderWith();
      const input = join(conformance, 'cases/flights/itineraries.csv');
      runs[name] = await prepareRun(path('store'), {
        rules: join(conformance, 'workloads', name),
        input,
        output: path('out'),
        ...request,
      });
    }
    await carryOutTogether(
      Object.values(runs).map(({ task }) => task),
      spark,
    );
    const again = [];
    for (const name of ['lateCsv', 'badJson', 'lateEscape', 'lateTotals', 'lateFigure']) {
      expect((await verify(name)).rows).toBeNull();
      runs[name].attempt = { ...runs[name].attempt, number: 2 };
      again.push((await prepareJob(runs[name].store, runs[name].attempt)).task);
    }
    // One run's output, history and all, is the input of the next.
    await verify('csv');
    const path = folderWith({ 'rules.json': { rules: RULES } });
    runs.chained = await prepareRun(path('store'), {
      rules: path('rules.json'),
      input: (await findingsOf('csv')).result.output,
      output: path('out'),
    });
    await carryOutTogether([...again, runs.chained.task], spark);
  });

  it.each(['csv', 'jsonl', 'parquet'])('reads %s, and keeps history with each row', async (name) => {
    const rows = (await outputOf(name)).sort((a, b) => a.id.localeCompare(b.id));
    expect(rows.map(({ _history, ...row }) => row)).toEqual(PRICED);
    expect(rows[0]._history).toEqual({
      fired: [1],
      changes: { price: { by: [1], before: [10] }, tag: { by: [], before: [] } },
      original: { price: 10 },
      rejection: null,
    });
    expect((await findingsOf(name)).firings).toEqual([1, 1]);
  });

  it('sets rejected rows apart with their input, rule and cause', async () => {
    expect((await verify('badCsv')).rows).toEqual({ input: 7, output: 1, rejected: 6 });
    const { result, firings } = await findingsOf('badCsv');
    const rejected = await readRows(result.rejected);
    expect(rejected[0]).toEqual({
      id: 'zero',
      price: 7,
      n: 0,
      day: null,
      _rule: 'Share',
      _cause: 'zero-divisor',
      _message: 'Division by zero in price / n',
      _record: null,
      _file: expect.stringMatching(/^\/.*\/in\/a\.csv$/),
    });
    expect(rejected.slice(1).map(({ _cause, _message, _record }) => [_cause, _message, _record])).toEqual([
      ['unreadable', "The record does not have the header's 4 fields", 'short,1'],
      ['unreadable', "The record does not have the header's 4 fields", 'long,1,1,,1'],
      ['unreadable', 'The value of price cannot be read as double', 'word,x,1,'],
      ['unreadable', 'The value of price cannot be read as double', 'suffix,3d,1,'],
      ['unreadable', 'The value of day cannot be read as date', 'time,1,1,2026-01-31 10:00'],
    ]);
    expect(firings).toEqual([1, 0]);
  });

  it('reads JSON beyond the sample at a second attempt, and fails the run on what is broken', async () => {
    await expect(verify('badJson')).rejects.toMatchObject({ code: 'too-many-rejected' });
    const { result } = await findingsOf('badJson');
    expect((await readRows(result.rejected)).map(({ _record }) => _record)).toEqual(['{"n": 1}{"n": 2}', '{"n":', '7']);
    expect((await readRows(result.output)).slice(-3)).toMatchObject([{ n: 1.5 }, { late: 1 }, { o: [{ late: 1 }] }]);
  });

  it('reads a fraction, a line break and a first value beyond the sample at a second attempt', async () => {
    expect((await outputOf('lateCsv')).slice(-2)).toMatchObject([
      { id: 'half', price: 1.5, note: null },
      { id: 'two\nlines', price: 2, note: 7 },
    ]);
    const { store, attempt } = runs.lateCsv;
    expect((await verifyAttempt(store, { ...attempt, number: 1 })).rows).toBeNull();
  });

  it('meets backslashed quotes, totals and figures beyond the sample', async () => {
    expect((await outputOf('lateEscape')).slice(-2).map(({ id }) => id)).toEqual(['27" wide', 'a "b"']);
    expect((await outputOf('lateTotals')).at(-1).id).toBe('last');
    expect((await outputOf('lateFigure')).at(-1).price).toBe(-310.25);
  });

  it('brings Parquet files that differ to one type, and rejects a number that would lose digits by it', async () => {
    expect((await outputOf('drift')).sort((a, b) => a.ID.localeCompare(b.ID))).toMatchObject([
      { ID: 'a', price: 4, n: 2, note: null, more: null },
      { ID: 'b', price: 0.1, n: 1, note: 'x', more: 'y' },
    ]);
    expect((await findingsOf('drift')).rejections.reasons).toMatchObject([
      { message: expect.stringMatching(/price has more digits/) },
    ]);
  });

  it("reads Parquet's text and date serials as the schema declares them", async () => {
    expect(await outputOf('storedText')).toMatchObject([{ price: 649.5, day: '2026-01-31T00:00:00.000Z' }]);
    expect((await findingsOf('storedText')).rejections.samples).toMatchObject([
      { _record: expect.stringContaining('soon') },
    ]);
  });

  it('adds up exactly for guards and reports, and has no figure for NaN', async () => {
    const { guards, reports } = await findingsOf('exactFigures');
    expect([guards[0].outcome, reports[0].rows]).toEqual(['passed', [{ mean: 0.15, tripled: 0.9, odd: null }]]);
  });

  it.each(['exactFigures', 'wideJson'])('writes the decimals of %s with no exponent', async (name) => {
    const { result } = await findingsOf(name);
    expect(result.files[0].name).toMatch(/\.(csv|json)$/);
    const text = readFileSync(join(result.output, result.files[0].name), 'utf8');
    expect(text).toContain('0.000000000000000000');
    expect(text).not.toContain('E-');
  });

  it('warns of a figure that fails, and of formulas in CSV unless it has been made safe', async () => {
    expect((await findingsOf('exactFigures')).problems).toMatchObject([
      { code: 'failed-figure', message: expect.stringContaining('In the report All, odd cannot be computed on 1 row') },
      {
        code: 'formula',
        message: expect.stringContaining('cells of id as'),
        suggestion: expect.stringContaining('--spreadsheet-safe'),
      },
    ]);
    expect((await findingsOf('fitted')).problems).toEqual([]);
  });

  it("takes a run's output as input, and keeps its history", async () => {
    const first = (await outputOf('chained')).find(({ n }) => n === 4);
    expect(first).toMatchObject({
      price: 0.625,
      _history_1: { original: { price: 10 } },
      _history: { original: { price: 2.5 } },
    });
  });

  it('joins lookups, fills defaults, and writes CSV in which no text is a formula', async () => {
    await verify('fitted');
    const { result } = await findingsOf('fitted');
    const text = readFileSync(join(result.output, result.files[0].name), 'utf8');
    expect(text).toMatch(/^\uFEFFid,price,zone,fee,n,label,tag,_history\n/);
    const rows = parse(text, { fromLine: 2 });
    expect(rows.map((row) => row.slice(0, 6))).toEqual([
      ["'=1+1", '4.0', '1', '-1.5', '2', "'@near"],
      ['b,"c"', '3.0', '1', '-1.5', '2', "'@near"],
      [' d ', '0.0', '2', '-1.5', '1', 'far'],
      ['e', '', '3', '-1.5', '', ''],
    ]);
    expect(JSON.parse(rows[0][7]).original).toEqual({ price: 8 });
  });

  it('reports grouped figures, and counts the rows whose group cannot be computed', async () => {
    const [zones, faulty] = (await findingsOf('fitted')).reports;
    expect(zones).toMatchObject({ complete: true, unplaced: 0 });
    expect(zones.rows).toEqual([
      { near: null, rows: 1, mean: null, first: null },
      { near: false, rows: 1, mean: -1.5, first: ' d ' },
      { near: true, rows: 2, mean: 2, first: 'b,"c"' },
    ]);
    expect([faulty.unplaced, faulty.rows.map(Object.values)]).toEqual([
      1,
      [
        [null, 3],
        [3, 1],
        [4, 1],
      ],
    ]);
  });

  it('reads ORC', async () => {
    expect(await outputOf('orc')).toMatchObject([
      { code: '007', price: 617.25, id: 'x' },
      { price: -2 },
      { price: null },
    ]);
  });

  it('writes JSON Lines', async () => {
    await verify('asJson');
    const { result } = await findingsOf('asJson');
    expect(result.files).toMatchObject([{ name: expect.stringMatching(/^tag=rest\/.*json$/) }]);
    expect(readJson(join(result.output, result.files[0].name))).toMatchObject({
      id: 'b',
      price: 0,
      _history: { rejection: null },
    });
  });

  it('partitions and compresses a clean output, beside a wide history', async () => {
    await verify('layout');
    const { result } = await findingsOf('layout');
    expect(result.files.map(({ name }) => name.replace(/part-.*?\.gz\./, ''))).toEqual([
      'id=a%2Fb %251/tag=__HIVE_DEFAULT_PARTITION__/parquet',
      'id=c/tag=rest/parquet',
    ]);
    expect(await readRows(join(result.output, 'id=c/tag=rest'))).toEqual([{ price: 0, n: 0 }]);
    expect(await readRows(result.rejected)).toMatchObject([{ id: 'c', price: 7 }]);
    expect(await readRows(result.history.folder)).toContainEqual({
      id: 'a/b %1',
      price: 4,
      n: 2,
      Share: true,
      Share_price: 4,
      Rest: false,
      Rest_tag: null,
      _original_price: 8,
    });
  });

  it("refuses to publish empty text that a folder's name has turned into null", async () => {
    await expect(verify('emptyPartition')).rejects.toThrow(
      /Cannot partition by id: it is empty text on 1 row.*nullif\(id, ''\)/,
    );
  });

  it('fails on an empty input unless that is allowed', async () => {
    await expect(verify('empty')).rejects.toMatchObject({ code: 'empty-input' });
    expect(await outputOf('allowedEmpty')).toEqual([]);
    expect((await findingsOf('allowedEmpty')).result.files).toMatchObject([{ rows: 0 }]);
  });

  it('counts and samples the rows that fail a check', async () => {
    await expect(verify('failedCheck')).rejects.toThrow('Positive fails on 2 rows');
    expect((await findingsOf('failedCheck')).checks).toMatchObject([
      {
        failed: 2,
        samples: [
          { id: 'b', price: -1 },
          { id: 'c', price: null },
        ],
      },
    ]);
  });

  describe('verification refuses its result with', () => {
    async function writtenFile() {
      const { result } = await findingsOf('csv');
      return join(result.output, readdirSync(result.output)[0]);
    }
    function restoreLater(file) {
      const content = readFileSync(file);
      onTestFinished(() => writeFileSync(file, content));
    }

    it('a file removed', async () => {
      const file = await writtenFile();
      restoreLater(file);
      rmSync(file);
      await expect(verify('csv')).rejects.toThrow(/lacks part-.*hold 1 row, but the job reported 2/);
    });

    it('a file doubled', async () => {
      const file = await writtenFile();
      onTestFinished(() => rmSync(`${file}.again`));
      copyFileSync(file, `${file}.again`);
      await expect(verify('csv')).rejects.toThrow(/which the job did not write.*hold 3 rows, but the job reported 2/);
    });

    it('wrong counts in the report', async () => {
      const { report } = readJson(runs.csv.task);
      restoreLater(report);
      const document = readJson(report);
      document.outcomes[0].result.output.firings[0].count++;
      writeFileSync(report, JSON.stringify(document));
      await expect(verify('csv')).rejects.toThrow(/firings per rule/);
    });
  });

  it.skipIf(!conformance).each(['flights.json', 'flights-sql.json'])(
    'prices real fares with %s as expected',
    async (name) => {
      const expected = parse(readFileSync(join(conformance, 'cases/flights/expected.csv')), { columns: true });
      const { rules } = readJson(join(conformance, 'workloads/flights.json'));
      const rows = await outputOf(name);
      expect(rows).toHaveLength(expected.length);
      expect(
        rows.map((row) => [
          row.legId,
          row.searchDate.slice(0, 10),
          row.totalFare,
          row.layover_hours,
          row._history.fired.map((position) => rules[position - 1].rule_name).join(' '),
        ]),
      ).toEqual(
        expected.map((row) => [
          row.legId,
          row.searchDate,
          expect.closeTo(Number(row.totalFare), 9),
          Number(row.layover_hours),
          row.fired,
        ]),
      );
    },
  );
});
