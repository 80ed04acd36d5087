import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { describeInput } from '../../src/input/input.js';
import { parseSchema, typeSql } from '../../src/rules/sql/types.js';
import { disk } from '../../src/store/disk.js';
import { temporaryFolders } from '../support/files.js';
import { parquet } from '../support/parquet.js';

const folderWith = temporaryFolders();
const inputOf = (files, schema) =>
  describeInput(disk, folderWith(files)(), { declared: schema && parseSchema(schema) });
const columnsOf = async (files, schema) =>
  (await inputOf(files, schema)).columns.map(({ name, type }) => `${name} ${typeSql(type)}`).join(', ');

describe('CSV', () => {
  it.each([
    [['1', '-20', ''], 'bigint'],
    [['1', '2.50', '1e-3'], 'double'],
    [['True', 'false'], 'boolean'],
    [['2026-01-31'], 'date'],
    [['2026-01-31', '2026-01-31T10:00:00+02:00'], 'timestamp'],
    [['007', '12'], 'string'],
    [['+4930123'], 'string'],
    [['12345678901234567890'], 'string'],
    [['31/01/2026'], 'date'],
    [['31/01/26'], 'string'],
    [['', ''], 'void'],
  ])('reads %j as %s', async (values, type) => {
    expect(await columnsOf({ 'a.csv': `v,k\n${values.map((value) => `${value},x\n`).join('')}` })).toBe(
      `v ${type}, k string`,
    );
  });

  it.each([
    ['\uFEFFa, b \r\n1,"x,y"\r\n', ',', false],
    ['a;b\n1;x,y\n', ';', false],
    ['a\tb\n1\tx\n', '\t', false],
    ['a,b\n1,"x\ny"\n', ',', true],
  ])('finds the dialect of %j', async (text, separator, lineBreaks) => {
    expect(await inputOf({ 'a.csv': text })).toMatchObject({
      dialect: { format: 'csv', separator, lineBreaks },
      columns: [{ name: 'a', type: { kind: 'bigint' } }, { name: 'b' }],
    });
  });

  it('matches a schema by name, and infers what it leaves out', async () => {
    expect(await columnsOf({ 'a.csv': 'Id,price,n\n1,2,3\n' }, 'price decimal(5,2), id string')).toBe(
      'Id string, price decimal(5,2), n bigint',
    );
  });

  it('leaves a column that is empty in the sample without a type, for a later record to settle', async () => {
    const path = folderWith({ 'a.csv': `a,b\n${`${'x'.repeat(999)},\n`.repeat(600)}` });
    const message = '';
    const typeWith = async (records) =>
      (await describeInput(disk, path(), { sampleAdditions: { records } })).columns[1].type.kind;
    expect([await typeWith([]), await typeWith([{ file: path('a.csv'), message, text: 'x,1.5' }])]).toEqual([
      'void',
      'double',
    ]);
  });
});

describe('JSON Lines', () => {
  it('gathers keys and types from every line that parses', async () => {
    const text = '{"a": 1, "b": 1.0, "c": {"x": [1, 2.5]}, "t": "1.5"}\nbroken\n\n{"a": 2, "d": null, "e": true}\n';
    expect(await columnsOf({ data: text })).toBe(
      'a bigint, b double, c struct<`x`:array<double>>, t string, d void, e boolean',
    );
  });

  it('adds declared columns that no line has', async () => {
    expect(await columnsOf({ 'a.jsonl': '{"A": 1}' }, 'b date, a int')).toBe('A int, b date');
  });
});

it('counts the rows of Parquet files, and passes over hidden ones', async () => {
  const input = await inputOf({
    'a.parquet': parquet({ x: [1.5, 2.5] }),
    'b.parquet': parquet({ x: [3.5] }),
    _SUCCESS: '',
    '.a.crc': 'x',
  });
  expect(input).toMatchObject({ rows: 3, files: { length: 2 }, columns: [{ name: 'x', type: { kind: 'double' } }] });
});

it('turns name=value folders into columns', async () => {
  const files = { 'ds=2026-01-30/n=1/a.csv': 'x\na\n', 'ds=2026-01-31/n=__HIVE_DEFAULT_PARTITION__/a.csv': 'x\nb\n' };
  expect(await columnsOf(files)).toBe('x string, ds date, n bigint');
});

it.each([
  [{}, /does not exist, or holds no files/],
  [{ 'a.csv': '' }, /is empty/],
  [{ 'a.csv': 'a,b\n1,2\n', 'b.csv': 'c,a\n1,2\n' }, /b\.csv: its columns differ .*lacks b, and it also has c/],
  [{ 'a.csv': 'a,A\n1,2\n' }, /two columns are named A/],
  [{ 'a.csv': 'a,_cause\n1,2\n' }, /_cause is reserved/],
  [{ 'a.csv': gzipSync('a\n1\n').subarray(0, 14) }, /gzip/],
  [{ 'a.json': '[1, 2]' }, /no record here is a JSON object/],
  [{ 'a.parquet': 'a,b' }, /not a whole Parquet file/],
  [{ 'a.parquet': parquet({ x: [1.5] }), 'b.parquet': parquet({ y: [1.5] }) }, /differ .* in y double, x double/],
  [{ 'k=1/a.csv': 'a\n1\n', 'b.csv': 'a\n1\n' }, /name=value folders/],
  [{ 'a.csv': 'price\n1\n' }, /prise: did you mean price/, 'prise double'],
  [{ 'a.parquet': parquet({ x: [1.5] }) }, /stored as double, but the schema says int/, 'x int'],
])('refuses input %#, and says why', async (files, message, schema = undefined) => {
  await expect(inputOf(files, schema)).rejects.toMatchObject({
    name: 'RulewrightError',
    message: expect.stringMatching(message),
  });
});

it("keeps an earlier run's history under the next free name", async () => {
  const { columns, renamed } = await inputOf({ 'a.parquet': parquet({ _history_1: [1], _history: [2] }) });
  expect([columns.map(({ name }) => name), renamed]).toEqual([
    ['_history_1', '_history_2'],
    [{ from: '_history', to: '_history_2' }],
  ]);
});

describe('Parquet files that differ', () => {
  it.each([
    [{ 'x INT32': [1] }, { 'X INT64': [2n] }, 'x bigint'],
    [{ 'x INT64': [1n] }, { 'x DOUBLE': [2.5] }, 'x double'],
    [{ 'x DOUBLE': [null] }, { 'x STRING': ['a'] }, 'x string'],
    [{ a: [1.5], b: ['x'] }, { b: ['y'], a: [2.5] }, 'a double, b string'],
    [{ a: [1.5] }, { a: [2.5], b: ['y'] }, 'a double, b string'],
  ])('are read as one, in case %#', async (first, second, columns) => {
    expect(await columnsOf({ 'a.parquet': parquet(first), 'b.parquet': parquet(second) })).toBe(columns);
  });

  it('are refused by column where no type holds both', async () => {
    const files = { 'a.parquet': parquet({ x: [1.5] }), 'b.parquet': parquet({ x: ['a'] }) };
    await expect(inputOf(files)).rejects.toThrow(/b\.parquet: its columns differ .*a\.parquet in x string, x double/);
  });
});

describe.each([
  ['Delta Lake', '_delta_log/0.json'],
  ['Hudi', '.hoodie/hoodie.properties'],
  ['Iceberg', 'metadata/v1.metadata.json'],
])('a table in %s format', (format, log) => {
  const data = parquet({ x: [1.5] });
  const path = folderWith({ [`lake/t/${log}`]: '{}', 'lake/t/data/k=1/a.parquet': data, 'lake/plain/a.parquet': data });

  it.each(['lake/t', 'lake', 'lake/t/data', 'lake/t/data/k=1', 'lake/t/**/*.parquet', 'lake/*/data'])(
    'is refused as %s',
    async (input) => {
      await expect(describeInput(disk, path(input))).rejects.toThrow(
        `${path('lake/t')}: this is a table in ${format} format`,
      );
    },
  );

  it('does not keep the files beside it from being read', async () => {
    expect((await describeInput(disk, path('lake/*/a.parquet'))).rows).toBe(1);
  });
});
