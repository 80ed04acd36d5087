import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { testRules } from '../../src/api/test.js';
import { packagePath } from '../../src/package.js';
import { conformance, temporaryFolders } from '../support/files.js';
import { marked, rule } from '../support/rules.js';
import { sparkLines } from '../support/spark-lines.js';
import { PYTHON, PYTHON_CASES, ROW, SCHEMA, SQL_CASES } from './expression-cases.js';
import { MEANINGS, NUMBERS_PYTHON, REFUSALS } from './meaning-cases.js';

/** One ruleset for all the expressions, in which each row sets off one of them. */
function expressionFile(cases) {
  const functions = { shift_all: { args: ['items', 'by'], sql: 'transform(items, x -> x + by)' } };
  const rules = cases.map(([sql], id) => rule(`E${id}`, `id = ${id}`, { result: `string(${sql})` }));
  const clock = { now: '2026-03-02T02:30:00Z', timeZone: 'America/New_York' };
  const file = {
    rules: { functions, rules },
    schema: SCHEMA,
    functions: 'f.py',
    ...clock,
    cases: cases.map((_, id) => ({ input: { ...ROW, id } })),
  };
  return JSON.stringify(file).replaceAll('"MAX_LONG"', '-9223372036854775808');
}

const onOneRow = (rules, functions) => ({
  rules: { rules },
  functions,
  schema: 'n int, word string, day date',
  cases: [{ input: { word: 'here' } }],
});

const testFiles = {
  sql: expressionFile(SQL_CASES),
  python: expressionFile(PYTHON_CASES),
  ...MEANINGS,
  ...Object.fromEntries(Object.entries(REFUSALS).map(([name, [rules]]) => [name, onOneRow(rules, 'f.py')])),
  broken: onOneRow([], 'broken.py'),
  clash: onOneRow([rule('R', [], { a: 'upper(word)' })], 'clash.py'),
  finite: {
    rules: {
      rules: [],
      checks: ['x >= 0', 'x IS NOT NULL', 'isnan(x) OR x > 0'].map((expression, at) => ({
        name: `C${at}`,
        expression,
      })),
    },
    schema: 'x double',
    cases: [1, 'NaN', 'Infinity'].map((x) => ({ input: { x } })),
  },
  cent: {
    rules: { columns: { total: 'decimal(14,2)' }, rules: [] },
    cases: [50_000_000.01, 50_000_000.02].map((total) => ({ input: { total: 50_000_000.01 }, expect: { total } })),
  },
  checks: {
    rules: {
      rules: [],
      checks: ['n > 0', '1 / n > 0', 'invert(n) > 0'].map((expression, at) => ({ name: `C${at}`, expression })),
    },
    functions: 'f.py',
    cases: [1, 0, null].map((n) => ({ input: { n } })),
  },
};
const path = temporaryFolders()({
  ...testFiles,
  'f.py': PYTHON,
  'numbers.py': NUMBERS_PYTHON,
  'broken.py': 'x = 1\nimport not_installed\n',
  'clash.py': 'udfs_dict = {"upper": str.lower}',
});
const example = packagePath('examples/shop/pricing.test.yaml');
const sharedFolder = conformance && join(conformance, 'cases/rules');
const shared = sharedFolder ? readdirSync(sharedFolder).filter((name) => name.endsWith('.test.json')) : [];

const resultsBySpark = new Map();

describe.each(sparkLines)('on Spark %s', (spark) => {
  const resultOf = (file) => resultsBySpark.get(spark).find((result) => result.file === file);
  const expectToPass = (file) => {
    const { problems, cases } = resultOf(file);
    expect({ problems, differences: cases.flatMap(({ differences }) => differences) }).toEqual({
      problems: [],
      differences: [],
    });
    expect(cases).not.toHaveLength(0);
  };

  beforeAll(async () => {
    const files = [
      ...Object.keys(testFiles).map((name) => path(name)),
      example,
      ...shared.map((name) => join(sharedFolder, name)),
    ];
    resultsBySpark.set(spark, (await testRules(files, { spark })).files);
  });

  describe.each([
    ['sql', SQL_CASES],
    ['python', PYTHON_CASES],
  ])('%s', (file, table) => {
    it.each(table.map(([sql, expected], id) => [sql, expected, id]))('%s gives %j', (_, expected, id) => {
      const { problems, cases } = resultOf(path(file));
      expect(problems).toEqual([]);
      const { rejection, output } = cases[id];
      if (expected?.cause) expect(rejection).toMatchObject({ ...expected, rule: `E${id}` });
      else expect(rejection ?? output.result).toBe(expected);
    });
  });

  it("names the failing operation, and Python's exception", () => {
    const messageOf = (file, table, sql) =>
      resultOf(path(file)).cases[table.findIndex(([text]) => text === sql)].rejection.message;
    expect(messageOf('sql', SQL_CASES, 'greatest(1, one / zero)')).toBe('Division by zero in one / zero');
    expect(messageOf('python', PYTHON_CASES, 'invert(zero)')).toBe(
      'Python failed in invert(zero): ZeroDivisionError: division by zero',
    );
  });

  it.each(Object.keys(MEANINGS))('%s', (name) => expectToPass(path(name)));

  it('passes the example', () => expectToPass(example));

  it.skipIf(!conformance)('passes the conformance cases', () => {
    expect(shared).not.toHaveLength(0);
    for (const name of shared) expectToPass(join(sharedFolder, name));
  });

  it.each(Object.entries(REFUSALS))('reports %s', (name, [, expected]) => {
    expect(resultOf(path(name)).problems.map(({ code, rule }) => [code, rule])).toEqual(expected);
  });

  it('places what the job refuses in the file, with a suggestion', () => {
    const [typo, mixed] = resultOf(path('types')).problems;
    expect(typo).toMatchObject({
      suggestion: 'invret: did you mean invert?',
      file: path('types'),
      line: expect.any(Number),
    });
    expect([mixed.message, marked(mixed)]).toEqual(['The column n holds int, but this value is string', "'many'"]);
  });

  it('fails a check that reads NaN or infinity, unless it asks for them', () => {
    expect(resultOf(path('finite')).cases.map(({ differences }) => differences.length)).toEqual([0, 2, 3]);
  });

  it('compares money to the cent, however large it is', () => {
    expect(resultOf(path('cent')).cases.map(({ passed }) => passed)).toEqual([true, false]);
  });

  it('reports a functions file that fails, or that redefines a Spark function', () => {
    expect(resultOf(path('broken')).problems).toMatchObject([
      { file: path('broken.py'), message: expect.stringMatching(/line 2: ModuleNotFoundError/) },
    ]);
    expect(resultOf(path('clash')).problems).toMatchObject([{ code: 'function-clash', rule: 'R' }]);
  });

  it('fails a check that is false, null or raises an error', () => {
    expect(resultOf(path('checks')).cases.map(({ differences }) => differences.length)).toEqual([0, 3, 3]);
  });
});

it.skipIf(sparkLines.length < 2)('gives equal rows on both versions', () => {
  const [older, newer] = sparkLines.map((spark) => resultsBySpark.get(spark).map(({ cases }) => cases));
  expect(newer).toEqual(older);
});
