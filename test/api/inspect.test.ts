import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it } from 'vitest';
import { inspectInput } from '../../src/api/inspect.js';
import { packagePath } from '../../src/package.js';
import { temporaryFolders } from '../support/files.js';
import { CLEAN_COLUMNS, CLEAN_ROWS, CSV, filesOf, JSON_LINES, VARIATIONS, WORKBOOK } from '../support/variations.js';
import { workbookOf } from '../support/workbook.js';

const folderWith = temporaryFolders();
const inspect = (content, options) => inspectInput(folderWith(filesOf(content))(), options);

it.each(Object.entries(VARIATIONS))('gives the clean rows for %s', async (_, [content, options]) => {
  const { columns, rows, unreadable } = await inspect(content, options);
  expect(columns.map(({ name, type }) => [name, type])).toEqual(Object.entries(CLEAN_COLUMNS));
  expect([rows, unreadable]).toEqual([CLEAN_ROWS, []]);
});

it.each([
  [
    'd,n\n03/04/2026,1\n05/06/2026,2\n',
    /column d, "03\/04\/2026" could be day first or month first.*--date-order/,
    { dateOrder: 'dmy' },
    { d: '2026-04-03' },
  ],
  ['a;n\nx;1.234\n', /column n, "1\.234" could be a fraction or thousands.*--decimal/, { decimal: ',' }, { n: 1234 }],
  ['1,2.5\n3,4.5\n', /looks like data instead of a header.*--header-line 0/, { headerLine: 0 }, { _c0: 1 }],
  ['a,b\nkg,EUR\n1,2\n3,4\n', /a\.csv:2: .*units.*--data-line 3/, { dataLine: 3 }, { a: 1 }],
  ['a,n\nx,1\nTotal,1\n', /looks like totals.*--totals/, { totals: 'keep' }, { a: 'x' }],
  [
    { 'a.xlsx': workbookOf({ A: [['a'], [1]], B: [['b'], [true]] }) },
    /sheets A, B.*--sheet/,
    { sheet: 'B' },
    { b: true },
  ],
])('names the option that settles ambiguity %#', async (content, message, read, firstRow) => {
  await expect(inspect(content)).rejects.toThrow(message);
  expect((await inspect(content, { read })).rows[0]).toMatchObject(firstRow);
});

it('shows what a run would reject, and where', async () => {
  const { rows, unreadable } = await inspect('a,n\n"x\ny",1\nshort\nz,1.5\nw,2\n', { schema: 'n int' });
  expect(rows).toEqual([
    { a: 'x\ny', n: 1 },
    { a: 'w', n: 2 },
  ]);
  expect(unreadable).toMatchObject([
    { line: 4, text: 'short' },
    { line: 5, message: 'The value of n cannot be read as int' },
  ]);
});

it('warns of a column that one odd value has made text', async () => {
  const { problems } = await inspect('a,n\nx,1\ny,2\nz,n/a\n');
  expect(problems).toMatchObject([{ severity: 'warning', message: expect.stringMatching(/n .*"n\/a"/) }]);
});

it('takes a glob, with the folders below its fixed part as columns', async () => {
  const path = folderWith({ 'k=1/a.csv': 'v\nx\n', 'k=2/a.csv': 'v\ny\n', 'k=2/notes.txt': 'no data' });
  expect((await inspectInput(path('*/*.csv'))).rows).toEqual([
    { v: 'x', k: 1 },
    { v: 'y', k: 2 },
  ]);
});

it('finds the columns of ORC files, whatever their compression', async () => {
  const { files, columns } = await inspectInput(packagePath('test/input/orc'));
  expect([files, Object.fromEntries(columns.map(Object.values))]).toEqual([
    4,
    { ...CLEAN_COLUMNS, nested: 'struct<`k`:array<decimal(5,2)>>' },
  ]);
});

const PARQUET = new Uint8Array(parquetWriteBuffer({ columnData: [{ name: 'n', data: [1.5, 2.5] }] }));
const SEEDS = {
  'a.csv': CSV,
  'a.jsonl': JSON_LINES,
  'a.json': JSON.stringify(CLEAN_ROWS),
  'a.xlsx': WORKBOOK,
  'a.gz': gzipSync(CSV),
  'a.parquet': PARQUET,
  'a.orc': readFileSync(packagePath('test/input/orc/none.orc')),
  'b.orc': readFileSync(packagePath('test/input/orc/snappy.orc')),
};

it.each(Object.entries(SEEDS))('answers any damage to %s with rows or a diagnostic', async (name, seed) => {
  const mark = fc.oneof(fc.constantFrom(...Buffer.from('"\\,;\n\r{}[]:\0 1e.')), fc.nat(255));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.array(mark, { maxLength: 3 })), { maxLength: 6 });
  const answers = async (changes) => {
    const bytes = [...Buffer.from(seed)];
    for (const [at, removed, added] of changes) bytes.splice(at % (bytes.length + 1), removed, ...added);
    const answer = await inspect({ [name]: Uint8Array.from(bytes) }).catch((error) => error);
    if (answer instanceof Error) expect(answer.name, answer.stack).toBe('RulewrightError');
    else expect(answer.columns).not.toEqual([]);
  };
  await fc.assert(fc.asyncProperty(edits, answers), { seed: 1, numRuns: 300 });
});

it('reads back any text that was quoted into a CSV file', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a ",;\n\\é😀'), minLength: 1 }).map((value) => `x${value}`);
  const quoted = (value) => `"${value.replaceAll('"', '""')}"`;
  const isReadBack = async (rows) => {
    const content = `first,second\n${rows.map((row) => `${row.map(quoted).join(',')}\n`).join('')}`;
    expect((await inspect(content)).rows).toEqual(rows.map(([first, second]) => ({ first, second })));
  };
  await fc.assert(fc.asyncProperty(fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 8 }), isReadBack), {
    seed: 1,
    numRuns: 300,
  });
});
