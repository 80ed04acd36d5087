import { readFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { exportTable } from '../../src/api/export.js';
import { CellError, conditionOf, testOf } from '../../src/rules/tables/cells.js';
import { gridOf } from '../../src/rules/tables/grid.js';
import { temporaryFolders } from '../support/files.js';
import { checkFiles } from '../support/tables.js';
import { forAnyRunOf, outcomeOf } from '../support/texts.js';
import { workbookOf } from '../support/workbook.js';

const folderWith = temporaryFolders();
const SCHEMA = 'age int, fare double, code string, day date';
const problemsOf = async (text, name = 't.csv') =>
  (await checkFiles({ [name]: text }, SCHEMA)).problems.map(({ cell, code, message }) => `${cell} ${code} ${message}`);
const meaningOf = async (files) => {
  const { ruleset, problems } = await checkFiles(files, SCHEMA);
  expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  return ruleset.tables.map(({ policy, rows, outputs }) => ({
    policy,
    rows,
    outputs: outputs.map(({ literals, picks }) => [literals, picks]),
  }));
};

const CLEAN = 'hit policy,unique\nwhen code,when fare,when day,then fee\n007,< 1.5,2026-01-31,0.5\nZürich,>= 1.5,-,2\n';

it.each([
  ['semicolons and a decimal comma', 't.csv', CLEAN.replaceAll(',', ';').replace('0.5', '0,5')],
  [
    'a title, empty rows and other spellings',
    't.csv',
    `Fees\n\n${CLEAN.replace('hit policy,unique', 'Hit Policy: U').replace('>=', '≥').replace(',-,', ', Any ,').replace('then', 'Then')},,,\n`,
  ],
  ['UTF-16 with tabs, under no telling name', 't.txt', iconv.encode(CLEAN.replaceAll(',', '\t'), 'utf-16')],
  ['Windows-1252', 't.csv', iconv.encode(CLEAN, 'windows-1252')],
  [
    'a workbook',
    't.xlsx',
    workbookOf({
      Notes: [['See the next sheet']],
      Fees: [
        ['hit policy', 'unique'],
        CLEAN.split('\n')[1].split(','),
        ['007', '< 1.5', new Date('2026-01-31'), 0.5],
        ['Zürich', '>= 1.5', '-', 2],
      ],
    }),
  ],
])('reads %s as the clean table', async (_, name, content) => {
  expect(await meaningOf({ [name]: content })).toEqual(await meaningOf({ 't.csv': CLEAN }));
});

it.each([
  ['hit policy,frist\nwhen age,then fee\n-,1', /^B1 table Unknown hit policy/],
  ['wen age,then fee\n-,1', /^A1 table A heading is/],
  ['when agee,then fee\n-,1', /^A1 unknown-column/],
  ['when age,then fee\nten,1\n-,2', /^A2 table "ten" is not a number/],
  ['when age;then fee\n-;1.200', /^B2 table .*a fraction or thousands/],
  ['when age,then fee\n[9..1],1\n-,2', /^A2 table This range runs from high to low/],
  ['when fare,then fee\n">= 1,000",1\n-,2', /^A2 table .*one number or a list/],
  ['when age,then fee\n3,4,1\n-,2', /^C2 table This cell is under no heading/],
  ['when age,then fee\n1,5\n2,10%\n-,7', /^B3 table "10%" is not a number/],
  ['when day,then fee\n03/04/2026,1\n-,2', /^A2 table .*not a date/],
  ['when age,compute fee\n-,fare *', /^B2 syntax/],
  ['rule,when age,then fee\nA,1,1\na,-,2', /^A3 duplicate-name/],
  ['hit policy,priority\nwhen age,then fee\n-,1', /needs an order of values/],
  ['when age,then fee\n"1,1', /quote is never closed/],
  ['age,fee\n1,2', /There is no table here/],
])('points at the mistake in table %#', async (text, expected) => {
  expect(await problemsOf(text)).toEqual([expect.stringMatching(expected)]);
});

it('names the sheet, and the file of a table among rules', async () => {
  const book = workbookOf({
    First: [['then fee'], [1]],
    Second: [
      ['when fee', 'compute total'],
      ['-', 'fee + prise'],
    ],
  });
  const { problems } = await checkFiles({ 'rules.yaml': 'rules: [{ table: t.xlsx }]', 't.xlsx': book }, SCHEMA);
  expect(problems).toMatchObject([
    { file: 't.xlsx', cell: 'Second!B2', code: 'unknown-column', excerpt: { start: 6, end: 11 } },
  ]);
});

it.each([
  [
    'hit policy,unique\nwhen age,when code,then fee\n< 18,-,1\n>= 17,a,2\n>= 18,not(a),3',
    ['A4 table-overlap t row 4 and t row 3 both match age = 17, code = "a", which the hit policy unique rejects'],
  ],
  ['hit policy,any\nwhen age,then fee\n< 18,1\n>= 17,1', []],
  [
    'when age,then fee\n< 18,1\n[5..9],2\n-,3',
    ['A3 table-dead-row t row 3 can never match: other rows take all that it accepts, as t row 2 does age = 5'],
  ],
  ['when age,then fee\n(1..2),1\n-,2', ['A2 table-dead-row t row 2 can never match: no value satisfies it']],
  ['when age,then fee\n<= 17,1\n>= 18,2', []],
  ['when fare,then fee\n<= 17,1\n>= 18,2', ['A1 table-gap No row matches fare = 17.5']],
  ['when day,then fee\n< 2026-02-28,1\n>= 2026-03-01,2', ['A1 table-gap No row matches day = 2026-02-28']],
])('analyses table %#', async (text, expected) => {
  expect(await problemsOf(text)).toEqual(expected);
});

it('finds the one gap among 10,000 rows', async () => {
  const ageCell = (age) => (age === 99 ? '"not([0..98])"' : age);
  const fareCell = (fare) => ({ 0: '< 1', 99: '>= 99' })[fare] ?? `[${fare}..${fare + 1})`;
  const rows = Array.from({ length: 10_000 }, (_, at) => `${ageCell(at % 100)},${fareCell(Math.floor(at / 100))},1`);
  expect(await problemsOf(`when age,when fare,then fee\n${rows.toSpliced(4217, 1).join('\n')}`)).toEqual([
    'A1 table-gap No row matches age = 17, fare = 42',
  ]);
});

it('gives a test or a diagnostic for any cell', () => {
  forAnyRunOf('[ ] ( ) .. , " \' “ < >= ≠ not( null - 1 0.5 1e99 a 2026-01-31', (text) => {
    for (const kind of ['number', 'text', 'date']) {
      expect(outcomeOf(() => conditionOf(text) && testOf(conditionOf(text), kind))).toSatisfy(
        (outcome) => !(outcome instanceof Error) || outcome instanceof CellError,
      );
    }
  });
});

it('exports to xlsx and back with every cell as it was, and none a formula', async () => {
  const rows = [
    ['when code', 'then fee', 'note'],
    ['007', '1.50', 'a "b", <c> & _x000D_\nd'],
    ['-', '2', '1e3'],
  ];
  const path = folderWith({
    't.csv': rows.map((cells) => cells.map((cell) => `"${cell.replaceAll('"', '""')}"`)).join('\n'),
    'f.csv': 'then a\n=1+1',
  });
  await exportTable(path('t.csv'), path('t.xlsx'));
  await exportTable(path('t.xlsx'), path('back.csv'));
  await exportTable(path('f.csv'), path('f.xlsx'));
  const cellsIn = (name) => gridOf({ name, bytes: readFileSync(path(name)) }).sheets[0].rows;
  expect([cellsIn('t.xlsx'), cellsIn('back.csv'), cellsIn('f.xlsx')]).toEqual([rows, rows, [['then a'], ['=1+1']]]);
  await expect(exportTable(path('f.xlsx'), path('g.csv'))).rejects.toThrow(/A2 for a formula/);
  await expect(exportTable(path('t.csv'), path('t.xlsx'))).rejects.toThrow(/exists already/);
});
