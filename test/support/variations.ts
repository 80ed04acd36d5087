import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { workbookOf } from './workbook.js';

export const CLEAN_COLUMNS = { code: 'string', name: 'string', price: 'double', day: 'date' };
export const CLEAN_ROWS = [
  { code: '007', name: 'Zoë "Z", €', price: 1234.5, day: '2026-01-31' },
  { code: '012', name: 'b', price: -2, day: '2026-03-04' },
  { code: '345', name: null, price: null, day: null },
];

const HEADER = 'code,name,price,day';
const FIRST = '007,"Zoë ""Z"", €",1234.5,2026-01-31';
const SECOND = '012,b,-2,2026-03-04';
const THIRD = '345,,,';
const lines = (...each) => `${each.join('\n')}\n`;
export const CSV = lines(HEADER, FIRST, SECOND, THIRD);
export const JSON_LINES = lines(...CLEAN_ROWS.map((row) => JSON.stringify(row)));
const dated = (first, second) => CSV.replace('2026-01-31', first).replace('2026-03-04', second);
const parted = (mark) => CSV.replace(/,(?! €)/g, mark);
export const WORKBOOK = workbookOf({
  Prices: [
    ['Price list'],
    [],
    Object.keys(CLEAN_COLUMNS),
    ...CLEAN_ROWS.map(({ day, ...row }) => [...Object.values(row), day && new Date(day)]),
  ],
});
const ON_JSON = { schema: 'day date' };

/** Ways to save CLEAN_ROWS: one file's content or a folder's files, and the options that they need. */
export const VARIATIONS = {
  clean: [CSV],
  semicolons: [parted(';')],
  tabs: [parted('\t')],
  bars: [parted('|')],
  'a sep= line': [`sep=;\n${parted(';')}`],
  'a byte-order mark and CRLF': [`\uFEFF${CSV.replaceAll('\n', '\r\n')}`],
  'CR alone, and none at the end': [CSV.trim().replaceAll('\n', '\r')],
  'UTF-16': [iconv.encode(parted('\t'), 'utf-16le', { addBOM: true })],
  'UTF-16 with no mark': [iconv.encode(CSV, 'utf-16be')],
  'Windows-1252': [iconv.encode(CSV, 'windows-1252')],
  'another code page': [iconv.encode(CSV, 'iso-8859-15'), { read: { encoding: 'iso-8859-15' } }],
  'backslashed quotes': [CSV.replaceAll('""Z""', '\\"Z\\"')],
  'title and empty rows': [lines('Price list,,,', 'As of today', '', HEADER, FIRST, ',,,', '', SECOND, THIRD, ',,,')],
  'spaces after separators': [parted(', ')],
  'spaces after separators, but for before a quote': [parted(', ').replace(', "', ',"')],
  'a line break in a quoted header': [CSV.replace('price', '"price\n"')],
  'a separator at the end of each line': [CSV.replaceAll('\n', ',\n')],
  'decimal commas': [parted(';').replace('1234.5', '1.234,5')],
  thousands: [CSV.replace('1234.5', '"1,234.50"')],
  'day first': [dated('31.01.2026', '4.3.2026')],
  'month first': [dated('01/31/2026', '03/04/2026')],
  "a month's name": [dated('31-Jan-2026', '4 March 2026')],
  totals: [`${CSV}Total,,1232.5,\n`, { read: { totals: 'drop' } }],
  'no header': [
    lines(FIRST, SECOND, THIRD),
    { schema: 'code string, name string, price double, day date', read: { headerLine: 0 } },
  ],
  'other names, and words for null': [
    lines('code,name,Unit price,day', FIRST, SECOND, '345,,n/a,-'),
    { read: { rename: { 'unit price': 'price' }, nulls: ['n/a', '-'] } },
  ],
  gzip: [{ 'a.csv.gz': gzipSync(CSV) }],
  'gzip under a plain name': [gzipSync(CSV)],
  'files in other orders and dialects': [
    {
      'a [1].csv': lines(HEADER, FIRST),
      'b c/b.csv': ' DAY ;Price;name;code\n2026-03-04;-2;b;012\n',
      'c.csv': lines(HEADER),
      'd.csv': '',
      'e.csv': iconv.encode(lines(HEADER, THIRD), 'utf-16'),
    },
  ],
  'a workbook': [{ 'a.xlsx': WORKBOOK }],
  'JSON Lines with a mark and CRLF': [{ 'a.jsonl': `\uFEFF${JSON_LINES.replaceAll('\n', '\r\n\r\n')}` }, ON_JSON],
  'JSON Lines in UTF-16': [{ 'a.jsonl': iconv.encode(JSON_LINES, 'utf-16') }, ON_JSON],
  'a JSON array': [{ 'a.json': JSON.stringify(CLEAN_ROWS, null, 2) }, ON_JSON],
  'JSON objects over several lines': [
    { 'a.json': CLEAN_ROWS.map((row) => JSON.stringify(row, null, 1)).join('\n') },
    ON_JSON,
  ],
};

export function filesOf(content) {
  return typeof content === 'string' || content instanceof Uint8Array ? { 'a.csv': content } : content;
}
