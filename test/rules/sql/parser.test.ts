import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseExpression } from '../../../src/rules/sql/parser.js';
import { quoteName, quoteText } from '../../../src/rules/sql/quote.js';
import { SqlSyntaxError } from '../../../src/rules/sql/tokens.js';
import { parseSchema, parseType, typeSql } from '../../../src/rules/sql/types.js';
import { seed } from '../../support/random.js';

function failureOf(parse, text) {
  try {
    parse(text);
  } catch (error) {
    if (!(error instanceof SqlSyntaxError)) throw error;
    return { marked: text.slice(error.span.start, error.span.end), said: `${error.message}; ${error.suggestion}` };
  }
}

describe('expressions', () => {
  it.each([
    ['', '', /Expected a value, but the text ends/],
    ['price >', '', /Expected a value/],
    ['(a + 1', '', /Expected \)/],
    ['a + 1)', ')', /remove it/],
    ['unit price > 1', 'price', /backticks/],
    ['a > 1 && b', '&&', /write AND/],
    ['a ≥ 1', '≥', /write >=/],
    ['a = ‘x’', '‘', /straight quotes/],
    ["a = 'x", "'x", /never closed/],
    ['a /* b', '/*', /never closed/],
    ['1; DROP TABLE t', ';', /no semicolon/],
    ['a IN [1]', '[', /round brackets/],
    ['a IS 5', '5', /NULL, TRUE, FALSE/],
    ['CASE WHEN a THEN 1', '', /Expected END/],
    ['cast(a AS duoble)', 'duoble', /did you mean double/],
    ['cast(a AS decimal(39, 2))', 'decimal(39, 2)', /1 to 38 digits/],
    ["DATE 'today'", "DATE 'today'", /current_date/],
    [`${'('.repeat(5000)}1`, '(', /nested more than/],
  ])('refuses %.30s', (text, marked, said) => {
    expect(failureOf(parseExpression, text)).toEqual({ marked, said: expect.stringMatching(said) });
  });

  it('gives each part its place in the text', () => {
    const text = 'round(a.b * 2, 1) > 3';
    const [call] = parseExpression(text).args;
    const parts = [call, call.args[0], call.args[0].args[0]].map(({ span }) => text.slice(span.start, span.end));
    expect(parts).toEqual(['round(a.b * 2, 1)', 'a.b * 2', 'a.b']);
  });

  it('reads back any text and any name that we quote', () => {
    const anyText = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'\\\'"`{}$%_un0') }));
    const property = fc.property(anyText, (text) => {
      expect(parseExpression(quoteText(text)).text).toBe(text);
      expect(parseExpression(quoteName(text)).name).toBe(text);
    });
    fc.assert(property, { seed, numRuns: 500 });
  });

  it('gives a tree or a placed error for any run of tokens', () => {
    const tokens =
      "a 1 'x' ( ) [ ] , . -> :: - * < > NOT IN IS AS CASE WHEN THEN END cast trim INTERVAL DAY FROM array ` \\".split(
        ' ',
      );
    const property = fc.property(fc.array(fc.constantFrom(...tokens), { maxLength: 10 }), (parts) => {
      expect(failureOf(parseExpression, parts.join(' '))?.said ?? '').not.toContain('undefined');
    });
    fc.assert(property, { seed, numRuns: 3000 });
  });
});

describe('types', () => {
  it.each([
    ['INTEGER', 'int'],
    ['numeric', 'decimal(10,0)'],
    ['varchar(5)', 'string'],
    ['array<array<long>>', 'array<array<bigint>>'],
    ['map<string, struct<`a b` date, c: DECIMAL(5, 2)>>', 'map<string,struct<`a b`:date,`c`:decimal(5,2)>>'],
  ])('reads %s', (text, printed) => expect(typeSql(parseType(text))).toBe(printed));

  it('refuses a schema that lists a column twice', () => {
    expect(failureOf(parseSchema, 'a int, A int').marked).toBe('A');
  });
});
