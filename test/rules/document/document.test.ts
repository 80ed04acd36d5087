import { describe, expect, it } from 'vitest';
import { checkRuleset } from '../../../src/rules/check.js';
import { nativeRules } from '../../../src/rules/rules-file.js';
import { documentOf, marked } from '../../support/rules.js';
import { forAnyRunOf } from '../../support/texts.js';

const JSON_TEXT = '{\n  "a": [1, "größe"]\n}';

describe('reading', () => {
  it.each([
    ['a byte-order mark', `\uFEFF${JSON_TEXT}`, 'f.json'],
    ['UTF-16', Buffer.from(`\uFEFF${JSON_TEXT}`, 'utf16le'), 'f.json'],
    ['UTF-16, big end first', Buffer.from(JSON_TEXT, 'utf16le').swap16(), 'f.json'],
    ['comments and trailing commas', '// note\n{"a": [1, /* two */ "größe",],}', 'f.json'],
    ['YAML with CRLF', 'a:\r\n  - 1\r\n  - größe\r\n', 'f.yaml'],
    ['YAML with no extension', '---\na: [1, größe]', 'f'],
    ['YAML merges and aliases', '<<: { <<: &x { a: 0 }, a: [1, größe] }\n', 'f.yml'],
  ])('takes %s', (_, content, name) => {
    expect(documentOf(content, name)).toMatchObject({ problems: [], value: { a: [1, 'größe'] } });
  });

  it.each([
    [' \n', 'f.yaml', 1, 'empty'],
    ['```yaml\na: 1\n```\n', 'f.yaml', 1, 'Markdown'],
    ['```json\n{}\n```\n', 'f.json', 1, 'Markdown'],
    ['a:\n  - b: 1\n  - c:\u00a02\n    d: 3\n', 'f.yaml', 3, 'no-break space'],
  ])('names what is wrong with %j', (content, name, line, cause) => {
    expect(documentOf(content, name).problems).toMatchObject([{ line, message: expect.stringContaining(cause) }]);
  });

  it('keeps no, dates and quoted numbers as text', () => {
    expect(documentOf("[no, 2026-01-31, '1', ~]", 'f.yaml').value).toEqual(['no', '2026-01-31', '1', null]);
  });

  it('keeps the digits of a number as they were written', () => {
    expect(documentOf('{"a": 0.10}').textAt(['a'])).toBe('0.10');
    expect(documentOf('a: 9007199254740993', 'f.yaml').textAt(['a'])).toBe('9007199254740993');
  });

  const aliasBomb = Array.from({ length: 30 }, (_, n) => `a${n}: &a${n} [${n ? `*a${n - 1}, *a${n - 1}` : 1}]`).join(
    '\n',
  );

  it.each([
    ['{\n"a": 1\n"b": 2}', 'f.json', 'syntax', 3, /comma expected/],
    ['{"a": 1,\n"a": 2}', 'f.json', 'duplicate-key', 2, /appears twice/],
    ['a: 1\na: 2', 'f.yaml', 'duplicate-key', 2, /appears twice/],
    ['a: 1\nb: ! vip', 'f.yaml', 'syntax', 2, /leading !/],
    ['a: 1\n---\nb: 2', 'f.yaml', 'syntax', 3, /more than one/],
    ['a:\n  b: 1\n c: 2', 'f.yaml', 'syntax', 3, /not valid YAML/],
    ['a: &x [*x]', 'f.yaml', 'syntax', 1, /No anchor/],
    [aliasBomb, 'f.yaml', 'syntax', 20, /aliases expand/],
    ['['.repeat(100_000), 'f.json', 'syntax', 1, /nested too deeply/],
    [Buffer.from('{\n"a": "größe"}', 'latin1'), 'f.json', 'encoding', 2, /not UTF-8/],
  ])('refuses case %#', (content, name, code, line, message) => {
    expect(documentOf(content, name).problems).toMatchObject([
      { code, file: name, line, message: expect.stringMatching(message) },
    ]);
  });
});

describe('locating', () => {
  const finding = { code: 'c', message: 'm', path: ['a', 0], span: { start: 4, end: 9 } };

  it.each([
    ['{"a": [\n  "1 + prise"]}', 'f.json', 2, 8],
    ['a:\n  - 1 + prise', 'f.yaml', 2, 9],
    ['a:\n  - |\n    1 + prise\n', 'f.yaml', 3, 9],
    ['{"a": [\n  "1 +\\tprise"]}', 'f.json', 2, 3],
  ])('marks a span within a value of %j', (content, name, line, column) => {
    const problem = documentOf(content, name).locate(finding);
    expect([problem.line, problem.column, marked(problem)]).toEqual([line, column, 'prise']);
  });

  it('quotes only the neighbourhood in a very long line', () => {
    const problem = documentOf(JSON.stringify({ pad: 'x'.repeat(9999), a: 1 })).locate({
      ...finding,
      path: ['a'],
      atKey: true,
    });
    expect([marked(problem), problem.excerpt.text.length]).toEqual(['"a"', 66]);
  });
});

it.each(['f.json', 'f.yaml'])('gives a ruleset or a problem for any text as %s', (name) => {
  const pieces =
    '{ } [ ] : , " \' \\ \n - ? | > # // /* &a *a << !!x --- \0 1 null rules "rules": lookups: reports: defaults: by: key: file: actions:';
  forAnyRunOf(pieces, (text) => {
    const { ruleset, problems } = checkRuleset(nativeRules(documentOf(text, name)));
    expect(ruleset === undefined).toBe(problems.some(({ severity }) => severity === 'error'));
  });
});
