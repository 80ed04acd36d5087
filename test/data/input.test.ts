import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { describeInput } from '../../src/data/input.js';
import { parseSchema, typeSql } from '../../src/rules/sql/types.js';
import { disk } from '../../src/store/disk.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const inputOf = (files, schema) =>
  describeInput(disk, folderWith(files)(), { declared: schema && parseSchema(schema) });
const columnsOf = async (files, schema) =>
  (await inputOf(files, schema)).columns.map(({ name, type }) => `${name} ${typeSql(type)}`).join(', ');
const parquet = (columns) =>
  new Uint8Array(parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })) }));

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
    const [path, message] = [folderWith({ 'a.csv': `a,b\n${`${'x'.repeat(999)},\n`.repeat(600)}` }), ''];
    const typeWith = async (records) =>
      (await describeInput(disk, path(), { lessons: { records } })).columns[1].type.kind;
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
