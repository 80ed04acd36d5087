import { describe, expect, it } from 'vitest';
import { inspectInput } from '../../src/api/inspect.js';
import { validateRules } from '../../src/api/validate.js';
import { FIGURES } from '../support/figures.js';
import { temporaryFolders } from '../support/files.js';
import { rule } from '../support/rules.js';
import { filesOf } from '../support/variations.js';
import { workbookOf } from '../support/workbook.js';

const folderWith = temporaryFolders();
const inspect = (content, options) => inspectInput(folderWith(filesOf(content))(), options);

it.each(Object.entries(FIGURES))('reads %s', async (_, [content, options, values]) => {
  const { rows, unreadable } = await inspect(content, options);
  const read = values.filter((value) => value !== undefined);
  expect([rows.map(({ v }) => v), unreadable.length]).toEqual([read, values.length - read.length]);
});

it("reads a date serial's time of day", async () => {
  expect((await inspect('id,v\n1,46053.6458333\n', { schema: 'v timestamp' })).rows[0].v).toBe('2026-01-31T15:30:00');
});

it.each([
  ['id,v\n1,$5\n2,€5\n', /column v has figures in both \$ and €/, 'v double'],
  [{ 'a.xlsx': workbookOf({ A: [['v'], ['1.500'], ['980']] }) }, /column v, the text "1\.500" could be.*--decimal/],
  [
    { 'a.jsonl': '{"item": {"qty": 3}}\n{"item": {"Qty": 5}}' },
    /within item, the keys qty and Qty differ only by letter case/,
  ],
  [{ 'a.jsonl': '{"item": {"qty": 3, "Qty": 5}}' }, /qty and Qty/, 'item struct<qty:int>'],
])('refuses input %#, whose meaning is in doubt', async (content, message, schema = undefined) => {
  await expect(inspect(content, { schema })).rejects.toThrow(message);
});

describe('a rule that compares two columns', () => {
  const validate = (name, content, sections = {}, options = {}) => {
    const path = folderWith({ [name]: content, 'rules.json': { rules: [rule('R', 'price > cost', {})], ...sections } });
    return validateRules({ rules: path('rules.json'), input: path(name), ...options });
  };
  const withPrices = (...prices) => `price,cost\n${prices.map((price) => `${price},${price}\n`).join('')}`;

  it.each(['N/A', 'NULL', '\\N', '-', '#DIV/0!', 'ask'])(
    'is refused for a %s among numbers, until --nulls names it',
    async (odd) => {
      const content = withPrices('9.50', odd, '10.00');
      const { problems } = await validate('a.csv', content);
      expect(problems).toContainEqual(
        expect.objectContaining({ code: 'compared-as-text', suggestion: expect.stringContaining(`--nulls '${odd}'`) }),
      );
      expect(await validate('a.csv', content, {}, { read: { nulls: [odd] } })).toEqual({ valid: true, problems: [] });
    },
  );

  it.each([
    ['a.jsonl', '{"price": 9.5, "cost": "N/A"}\n{"price": "N/A", "cost": 10}', /--nulls/],
    ['a.csv', withPrices('$9.50', '$10.00'), /--schema "price decimal/],
    ['a.csv', withPrices('2026-01-31', 'TBD', '2026-02-01'), /--nulls 'TBD'/],
  ])('is refused for %s with %j', async (name, content, fix) => {
    expect((await validate(name, content)).problems[0]).toMatchObject({
      severity: 'error',
      suggestion: expect.stringMatching(fix),
    });
  });

  it('is taken once the ruleset declares the figures as numbers', async () => {
    const columns = { price: 'decimal(9,2)', cost: 'decimal(9,2)' };
    expect(await validate('a.csv', withPrices('$9.50', '$10.00'), { columns })).toEqual({ valid: true, problems: [] });
  });
});
