import { expect, it } from 'vitest';
import { parseExactly } from '../../../src/rules/document/exact.js';

it('keeps as text only the numbers that would lose a digit', () => {
  const json =
    '[9007199254740993, 9007199254740991, 0.30000000000000004, 168.50, 1.0E21, 0.1234567890123456789, -0.0, "a\\"9007199254740993"]';
  expect(parseExactly(json)).toEqual([
    '9007199254740993',
    9007199254740991,
    0.30000000000000004,
    168.5,
    1e21,
    '0.1234567890123456789',
    -0,
    'a"9007199254740993',
  ]);
});
