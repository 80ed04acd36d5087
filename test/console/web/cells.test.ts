import { expect, it } from 'vitest';
import { cellsInClipboard, withBlock } from '../../../src/console/web/editor/cells.js';

it.each([
  ['5', [['5']]],
  [
    'a\tb\r\n\t\r\nc\t\r\n',
    [
      ['a', 'b'],
      ['', ''],
      ['c', ''],
    ],
  ],
  ['"DE, FR"\t"007"\n', [['"DE, FR"', '"007"']]],
  ['"two\r\nlines, ""quoted"""\tnext', [['two\nlines, "quoted"', 'next']]],
  ['5" disk\t"a", "b"', [['5" disk', '"a", "b"']]],
])('reads %j from the clipboard', (text, cells) => expect(cellsInClipboard(text)).toEqual(cells));

it('grows a sheet to hold what is pasted', () => {
  expect(withBlock([['a', 'b'], ['c']], { line: 1, column: 2 }, [['x'], ['y', 'z']])).toEqual([
    ['a', 'b'],
    ['c', '', 'x'],
    ['', '', 'y', 'z'],
  ]);
});
