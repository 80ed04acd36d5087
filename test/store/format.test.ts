import { expect, it } from 'vitest';
import { z } from 'zod';
import { verbatim } from '../../src/rules/document/verbatim.js';
import { Format } from '../../src/store/format.js';

const parse = (format, text) => format.parse('price.json', Buffer.from(text));

const first = new Format({ version: 1, layout: 'sealed' }, { dollars: z.number() });
const third = new Format(
  {
    version: 3,
    layout: 'sealed',
    upgrades: {
      1: ({ dollars }) => ({ cents: dollars * 100 }),
      2: (document) => ({ ...document, currency: 'USD' }),
    },
  },
  { cents: z.int(), currency: z.string() },
);

it('takes an old document through every upgrade since', () => {
  expect(parse(third, first.text({ dollars: 12 }))).toEqual({ formatVersion: 3, cents: 1200, currency: 'USD' });
});

it('leaves a current document alone', () => {
  expect(parse(third, third.text({ cents: 5, currency: 'EUR' }))).toMatchObject({ cents: 5, currency: 'EUR' });
});

it('checks the seal of an old document against the bytes that were stored', () => {
  expect(() => parse(third, first.text({ dollars: 12 }).replace('12', '13'))).toThrow('since it was sealed');
});

it('asks for a later Rulewright when the version is beyond its own', () => {
  expect(() => parse(first, third.text({ cents: 5, currency: 'EUR' }))).toThrow('format version 3, from a later');
});

it.each([
  ['{"dollars": 1}', 'formatVersion'],
  ['{"formatVersion": 0, "dollars": 1}', 'formatVersion'],
  ['{"formatVersion": 1, "dollars": "1"}', 'dollars'],
  ['null', 'expected object'],
  ['{"formatV', 'JSON'],
])('refuses %s as damaged', (text, reason) => {
  const format = new Format({ version: 1 }, { dollars: z.number() });
  expect(() => parse(format, text)).toThrow(
    expect.objectContaining({ code: 'damaged', uri: 'price.json', reason: expect.stringContaining(reason) }),
  );
});

it('cannot be given a new version without a step from the last', () => {
  expect(() => new Format({ version: 2 }, {})).toThrow('no upgrade from version 1');
});

it('writes its own version first, whichever the content had', () => {
  const format = new Format({ version: 1, layout: 'compact' }, { a: z.int() });
  expect(format.text({ a: 1, formatVersion: 7 })).toBe('{"formatVersion":1,"a":1}');
});

it('checks a verbatim part, and writes it back byte for byte', () => {
  const format = new Format({ version: 1, layout: 'compact' }, { dag: verbatim(z.object({ id: z.string() })) });
  const text = '{"formatVersion":1,"dag":{"other":1,"id":"a"}}';
  expect(format.text(parse(format, text))).toBe(text);
  expect(() => parse(format, text.replace('"a"', '2'))).toThrow('dag.id');
  expect(() => parse(format, '{"formatVersion":1}')).toThrow('dag');
});
