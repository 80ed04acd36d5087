import { workbookOf } from './workbook.js';

const columnOf = (...values) => `id,v\n${values.map((value, at) => `${at},"${value}"\n`).join('')}`;
const MONEY = { schema: 'v decimal(12,4)' };

/** Files with a column `v`, the options that they are read with, and its values. `undefined` is a record that is rejected. */
export const FIGURES = {
  dollars: [
    columnOf('$1,299.00', '($12.50)', '$(3)', '-$0.99', '$-1', '7.25-', ' $ -   ', '5', '$N/A'),
    MONEY,
    [1299, -12.5, -3, -0.99, -1, -7.25, 0, 5, undefined],
  ],
  'dollars with no cents': [columnOf('$1,299'), { schema: 'v int' }, [1299]],
  'whole numbers shown with cents': [columnOf('$12.00', '($3.00)', '$1.50'), { schema: 'v int' }, [12, -3, undefined]],
  euros: [columnOf('1.299,50 €', '\u22125,00\u00a0€', '(0,5 €)'), MONEY, [1299.5, -5, -0.5]],
  'a currency with a point in it': [columnOf('Fr. 12.50', "Fr. 1'200.00"), MONEY, [12.5, 1200]],
  'a currency code': [columnOf('12.5 USD', 'USD 3'), { schema: 'v double' }, [12.5, 3]],
  brackets: [columnOf('(310.25)', '1,200.50', '(0.00)'), MONEY, [-310.25, 1200.5, 0]],
  percentages: [columnOf('15%', '7.5 %', '(2%)', '0.2', '15'), MONEY, [0.15, 0.075, -0.02, 0.2, undefined]],
  'date serials': [
    columnOf('46053', '2026-02-01', '2026'),
    { schema: 'v date' },
    ['2026-01-31', '2026-02-01', undefined],
  ],
  'figures and N/A in JSON': [
    { 'a.jsonl': ['"$1,299.00"', '2.5', '"N/A"', '"soon"'].map((v, id) => `{"id": ${id}, "v": ${v}}\n`).join('') },
    { ...MONEY, read: { nulls: ['N/A'] } },
    [1299, 2.5, null, undefined],
  ],
  'numbers and N/A in JSON': [{ 'a.jsonl': '{"v": 9.5}\n{"v": "N/A"}\n' }, { read: { nulls: ['N/A'] } }, [9.5, null]],
  'German text beside numbers in a workbook': [
    {
      'a.xlsx': workbookOf({
        A: [
          ['price', 'v'],
          ['12,50', '1.500'],
          ['1.249,90', 2.125],
          ['3,00', '12.000'],
        ],
      }),
    },
    {},
    [1500, 2.125, 12000],
  ],
  'a code like an exponent': [columnOf('4471', '12E3'), {}, ['4471', '12E3']],
  'an exponent among fractions': [columnOf('0.5', '12E3'), {}, [0.5, 12000]],
  'quotes escaped in two ways': [
    'id,v\n1,"a ""b"""\n2,"c ""d"""\n3,"e \\"f\\" g"\n',
    {},
    ['a "b"', 'c "d"', undefined],
  ],
  'folders in percent-encoded UTF-8': [
    { 'v=Z%C3%BCrich/a.csv': 'id\n1\n', 'v=é%25/a.csv': 'id\n2\n' },
    {},
    ['Zürich', 'é%'],
  ],
  'folders that are empty or NULL': [
    { 'v=/a.csv': 'id\n1\n', 'v=7/a.csv': 'id\n2\n', 'v=NULL/a.csv': 'id\n3\n' },
    { read: { nulls: ['NULL'] } },
    [null, 7, null],
  ],
  'a folder whose column is in the files too': [
    { 'v=007/k=1/a.csv': 'v\n007\n', 'v=x/k=2/a.csv': 'v\nx\n' },
    {},
    ['007', 'x'],
  ],
};
