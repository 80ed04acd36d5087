import { expect, it } from 'vitest';
import { loadInput } from '../../../src/api/load.js';
import { inputRefusedOnSail, rulesRefusedOnSail } from '../../../src/compile/sail/refusals.js';
import { resolveRequest } from '../../../src/runs/request.js';
import { temporaryFolders } from '../../support/files.js';
import { check, rule } from '../../support/rules.js';

const folderWith = temporaryFolders();
const named = (findings) => findings.map(({ message }) => message.replace('Sail cannot match Spark on ', ''));
const refusedIn = (ruleset, schema = 'n int, x double, s string') =>
  named(rulesRefusedOnSail(check(ruleset, schema, { hasPythonFunctions: true }).ruleset));

it.each([
  ['x * 0.9 + n / 2', undefined],
  ['x + n * 0.9', 'the type decimal'],
  ['x + soundex(s)', 'soundex'],
  ['x + own(n)', 'the Python function own'],
  ['length(string(x))', 'a cast from double to string'],
  ["if(s RLIKE '\\\\d$', 1, 0)", 'this use of rlike (on string, string)'],
  ['if(s > n, 1, 0)', 'this use of > (on string, int)'],
  ['round(x, 9)', 'this use of round (on double, int)'],
])('of %s, names %s', (sql, expected) => {
  expect(refusedIn({ rules: [rule('R', [], { x: sql })] }).at(-1)).toBe(expected);
});

it('names what a ruleset has as a whole', () => {
  const rules = Array.from({ length: 101 }, (_, at) => rule(`R${at}`, [], { n: '1' }));
  expect(refusedIn({ rules }, 'n int, at timestamp')).toEqual([
    'the type timestamp of the column at',
    'more than 100 rules',
  ]);
  expect(refusedIn({ columns: { s: 'string' }, rules: [rule('R', [], { s: 'x' })] })).toEqual([
    'writing double to the column s',
  ]);
});

it.each([
  [{ 'a.csv': 'a,b\n"x",1\n' }, []],
  [{ 'a.jsonl': '{"a": 1}\n' }, ['JSON input']],
  [{ 'k=1/a.csv': 'a,b\nx,1\n' }, ['columns that come from folders']],
  [{ 'a.csv': 'a,b\n"x\ny",1\n' }, ['input that is not UTF-8 with a record on each line']],
])('of the input %j, names %j', async (files, expected) => {
  expect(named(inputRefusedOnSail(await loadInput(folderWith(files)(), {})))).toEqual(expected);
});

it('names a setting of the run', () => {
  const request = {
    rules: 'r.json',
    input: 'a.csv',
    output: 'out',
    format: 'csv',
    runner: { kind: 'local', engine: 'sail' },
  };
  expect(() => resolveRequest(request, '2026-01-31T00:00:00Z')).toThrow('Sail cannot match Spark on --format csv');
});
