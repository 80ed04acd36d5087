import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { changeLabel } from '../../../src/api/versions.js';
import { promoteRules, pushRules, validateRules } from '../../../src/index.js';
import { promotionFor, stateOf } from '../../../src/rulesets/versions/labels.js';
import { Library } from '../../../src/rulesets/versions/library.js';
import { parseReference } from '../../../src/rulesets/versions/reference.js';
import { Store } from '../../../src/store/store.js';
import { temporaryFolders } from '../../support/files.js';
import { rule } from '../../support/rules.js';
import { promoteAtOnce } from '../../support/versions.js';

const folderWith = temporaryFolders();

function project(files = {}) {
  const path = folderWith(files);
  const store = path('store');
  const push = (description, options) => {
    writeFileSync(path('p.json'), JSON.stringify({ description, rules: [rule('A', [], { n: ':given' })] }));
    return pushRules(path('p.json'), { store, ...options });
  };
  const live = async () =>
    (await new Library(new Store(store), 'p').resolve('production', '2026-01-31')).version.number;
  return { path, store, push, live, promote: (number, author) => promoteRules(`p@${number}`, { store, author }) };
}

it('makes a version of each new content, be it a description or a Python file', async () => {
  const { path, store, push } = project({ 'f.py': 'udfs_dict = {}' });
  const pushes = [await push('a'), await push('b'), await push('a'), await push('a', { functions: path('f.py') })];
  expect(pushes.map(({ version, isNew }) => [version.number, isNew])).toEqual([
    [1, true],
    [2, true],
    [1, false],
    [3, true],
  ]);
  const library = new Library(new Store(store), 'p');
  const found = await Promise.all(
    ['2', 'latest', pushes[0].version.id.slice(0, 12)].map((selector) => library.resolve(selector, '2026-01-31')),
  );
  expect(found.map(({ version }) => version.number)).toEqual([2, 3, 1]);
  expect((await validateRules({ store, rules: 'p@1' })).problems).toMatchObject([
    { code: 'unknown-param', file: 'p@1/p.json' },
  ]);
  for (const [rules, message] of [
    ['p@4', /versions 1 to 3/],
    ['q@1', /no stored ruleset q/],
    ['p@production', /no version or label production/],
  ]) {
    await expect(validateRules({ store, rules })).rejects.toThrow(message);
  }
});

it('takes in the tests of a ruleset and their functions, and promotes no version that fails them', async () => {
  const cases = [{ input: { n: 1 } }];
  const { push, promote, live } = project({
    'p.test.json': { rules: './p.json', functions: 'f.py', cases },
    'other.test.json': { rules: 'other.json', cases },
    'f.py': 'udfs_dict = {}',
  });
  expect((await push('a')).version.files.map(({ name }) => name)).toEqual(['p.json', 'f.py', 'p.test.json']);
  expect(await promote(1)).toMatchObject({
    outcome: 'refused',
    tests: { files: [{ problems: [{ code: 'unknown-param' }] }] },
  });
  await expect(live()).rejects.toThrow();
});

it('refuses bad rules, and a name that is no name', async () => {
  const { path, store, push } = project({ 'bad.json': { rules: [rule('A', 'n >', {})] } });
  await expect(pushRules(path('bad.json'), { store })).rejects.toMatchObject({ code: 'rules' });
  await expect(push('a', { name: '../p' })).rejects.toMatchObject({ code: 'usage' });
  expect(['a/b@1', './p@1', 'p@v2.yaml', 'p.yaml'].map(parseReference)).toEqual(Array(4).fill(undefined));
});

it('rolls back one promotion at a time', async () => {
  const { store, push, promote, live } = project();
  for (const number of [1, 2, 3]) await push(String(number)).then(() => promote(number));
  expect((await promote(3)).outcome).toBe('unchanged');
  for (const expected of [2, 1]) {
    expect([(await changeLabel('p', 'rollback', { store })).version, await live()]).toEqual([expected, expected]);
  }
  await expect(changeLabel('p', 'rollback', { store })).rejects.toThrow(/no earlier version/);
});

it('needs two people on a protected label, also to lift that', async () => {
  const { store, push, promote, live } = project();
  await push('1').then(() => promote(1));
  await push('2').then(() => changeLabel('p', 'protect', { store }));
  expect([(await promote(2, 'first')).outcome, await live()]).toEqual(['requested', 1]);
  await expect(promote(2, 'First')).rejects.toMatchObject({ code: 'needs-second-person' });
  expect([(await promote(2, 'second')).outcome, await live()]).toEqual(['promoted', 2]);
  const lift = async (author) => (await changeLabel('p', 'unprotect', { store, author })).protected;
  expect([await lift('first'), await lift('second')]).toEqual([true, false]);
});

it('loses nothing when many push and promote at once', () => promoteAtOnce(folderWith(), folderWith()('store')));

// Each promotion is its version, the day in January that it was made, and any day that it takes effect.
it.each([
  ['1 01, 2 10', 5, [2, 1]],
  ['1 01, 2 10 20', 19, [1, 1]],
  ['1 01, 2 10 20', 20, [2, 2]],
  ['1 01, 2 10 20, 3 15', 17, [3, 3]],
  ['1 01, 2 10 20, 3 15', 25, [2, 2]],
  ['1 01, 2 10 20, 3 22', 25, [3, 3]],
  ['1 01, 2 10, 3 22 05', 15, [3, 3]],
  ['1 10', 5, [1, undefined]],
])('after %s, day %i has these versions now and in force', (log, day, expected) => {
  const date = (number) => `2026-01-${String(number).padStart(2, '0')}`;
  const entries = log
    .split(', ')
    .map((entry) => entry.split(' '))
    .map(([version, made, effective]) => ({
      action: 'promote',
      version: Number(version),
      time: date(made),
      effective: effective ? date(effective) : null,
    }));
  expect([false, true].map((inForce) => promotionFor(stateOf(entries), date(day), inForce)?.version)).toEqual(expected);
});
