import { expect, it } from 'vitest';
import { loadInput } from '../../src/api/load.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const ITEMS = 'item,qty,amount\nLamp,2,60.00\nDesk,1,120.50\nChair,4,180.00\n';
const read = (text, totals) => loadInput(folderWith({ 'a.csv': text })(), { read: { totals } });
const itemsOf = async (text, totals) => (await (await read(text, totals)).sample(99)).map(({ values }) => values.item);

it.each([
  'Total,7,360.50\nExported on 2026-03-01,,',
  'Grand Total:,,360.50\n\nPage 1 of 1\nPrepared by,Sales,',
  'Total (3 items),7,"$360.50"\nAverage,2.3,120.17',
  'Net total,7,360.50',
  'All items,7,360.50',
  'Gesamtsumme,7,360.50',
  'Total général,7,360.50',
  'Total (all regions),70,3600.00',
  'Итого,7,360.50',
  '合計,7,360.50',
  ',7,360.50',
  'Exported on 2026-03-01,,',
])('notices that %j closes a file', async (closing) => {
  await expect(read(`${ITEMS}${closing}\n`)).rejects.toThrow(/a\.csv:5: .*looks like (totals|a footer).*--totals drop/);
  expect(await itemsOf(`${ITEMS}${closing}\n`, 'drop')).toEqual(['Lamp', 'Desk', 'Chair']);
});

it('notices subtotals among the rows', async () => {
  const text = `${ITEMS}North Total,7,360.50\nBed,1,5.00\nSubtotal,1,5.00\nRug,1,2.00\nGrand Total,9,367.50\n`;
  await expect(read(text)).rejects.toThrow(/a\.csv:5: .*North Total/);
  expect(await itemsOf(text, 'drop')).toEqual(['Lamp', 'Desk', 'Chair', 'Bed', 'Rug']);
});

it.each(['Total Recall,1,9.99', 'Colgate Total,3,4.50\nRug,1,2.00', 'Rug,,', ',1,2.00'])(
  'takes %j for data',
  async (rows) => {
    expect(await itemsOf(`${ITEMS}${rows}\n`)).toHaveLength(3 + rows.split('\n').length);
  },
);

it('looks at the end of a large file', async () => {
  const text = `${ITEMS}${`${'x'.repeat(999)},1,1\n`.repeat(600)}Total (603 items),607,960.50\nPage 1,,\n`;
  await expect(read(text)).rejects.toThrow(/looks like totals/);
  expect((await read(text, 'drop')).parts).toMatchObject([{ reading: 'lines', skipped: { count: 3 } }]);
});
