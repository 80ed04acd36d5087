import { rmSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { listBases, sampleOfBasis } from '../../src/api/bases.js';
import { checkDraft, saveDraft } from '../../src/api/drafts.js';
import { changesIn, historyOf, seedRulesets, showVersion } from '../../src/api/rulesets.js';
import { pushRules } from '../../src/index.js';
import { requestIn, TINY_PROJECT } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { dmnInput, dmnOf, dmnTable, rulebricksRule } from '../support/foreign.js';
import { rule } from '../support/rules.js';
import { fakeRun } from '../support/runs.js';
import { workbookOf } from '../support/workbook.js';

const folderWith = temporaryFolders();
const RULES = { name: 'shop', rules: [rule('Sale', 'n > 1', { price: 'price * 0.9' }), { table: 'fees.csv' }] };
const TEST = { rules: 'rules.json', functions: 'udf.py', cases: [{ input: { n: 2, price: 1.5 } }] };
const PROJECT = {
  'rules.json': RULES,
  'fees.csv': 'when n;then fee;note\n1;2,5;=old\n-;0;\n',
  'udf.py': 'udfs_dict = {}',
  'own.test.json': TEST,
};
const SETTING = {
  columns: ['n', 'price'].map((name) => ({ name, type: 'double' })),
  params: {},
  now: '2026-01-31T00:00:00Z',
  timeZone: 'UTC',
  decisions: [],
};

const json = (name, value) => ({ name, text: JSON.stringify(value) });
const table = (name, ...rows) => ({ name, sheets: [{ name: 'fees', isHidden: false, rows }] });

async function stored(files = PROJECT) {
  const path = folderWith(files);
  const options = { store: path('store') };
  const { name } = (await pushRules(path(Object.keys(files)[0]), options)).version;
  const request = (changes, base = 1) => ({ name, draft: { base, files: changes }, author: 'analyst', message: '' });
  return {
    path,
    options,
    check: (...changes) => checkDraft({ ...request(changes), setting: SETTING }, options),
    save: (...given) => saveDraft(request(...given), options),
    show: () => showVersion(name, options),
  };
}

describe('checking', () => {
  it('places each problem in its field or cell, and lists what may be named', async () => {
    const { check } = await stored();
    const { problems, errors, names } = await check(
      json('rules.json', { ...RULES, rules: [rule('Sale', 'n > 1', { price: '2 * prise' }), RULES.rules[1]] }),
      table('fees.csv', ['when n', 'then fee', 'note'], ['[1..', '1', '=old'], ['-', '0', '=1+1']),
      json('own.test.json', { ...TEST, cases: [] }),
    );
    expect(errors).toBe(4);
    expect(
      Object.fromEntries(problems.map(({ site, file }) => [site?.path.join('.') ?? file, site?.span])),
    ).toMatchObject({
      'rules.0.actions.0.operation': { start: 4, end: 9 },
      '#cell.fees.csv.0.1.0': undefined,
      '#cell.fees.csv.0.2.2': undefined,
      'own.test.json': undefined,
    });
    expect(names.columns.map(({ name }) => name).sort()).toEqual(['fee', 'n', 'price']);
  });

  it('never opens a file that a draft names', async () => {
    const { check, path } = await stored();
    const named = { rules: [{ table: path('fees.csv') }], lookups: [{ file: path('fees.csv'), key: 'n' }] };
    const { problems } = await check(json('rules.json', named));
    expect(problems.map(({ message }) => message)).toEqual(
      Array(2).fill(expect.stringContaining('was not stored with these rules')),
    );
  });

  it.each([
    [{ name: 'udf.py', text: 'import os' }, 'udf.py cannot be changed'],
    [{ name: 'udf.py' }, 'udf.py cannot be changed'],
    [{ name: 'more.py', text: '' }, 'cannot add more.py'],
    [table('../up.csv', ['then x']), 'cannot add ../up.csv'],
    [{ name: 'new.csv', text: 'import os' }, 'new.csv is a table'],
    [{ name: 'rules.json' }, 'cannot be removed'],
    [json('rules.json', { nodes: [], edges: [] }), 'a file of another format'],
    [json('own.test.json', { ...TEST, functions: 'fees.csv' }), '"functions" must be udf.py'],
    [json('new.test.json', { ...TEST, rules: '/other.json' }), '"rules" must be rules.json'],
    [json('new.test.json', { ...TEST, rules: { rules: [] } }), '"rules" must be rules.json'],
  ])('refuses %j', async (change, message) => {
    await expect((await stored()).save([change])).rejects.toThrow(message);
  });
});

describe('saving', () => {
  it('gives the version that a push of the same files would', async () => {
    const { save } = await stored();
    const changed = { 'rules.json': { ...RULES, description: 'new' }, 'a.test.json': TEST };
    const { version } = await save(
      Object.entries(changed).map(([name, value]) => ({ name, text: JSON.stringify(value, null, 2) })),
    );
    const other = folderWith({ ...PROJECT, ...changed });
    expect(version.id).toBe((await pushRules(other('rules.json'), { store: other('store') })).version.id);
  });

  it('keeps every cell of a table, and tells what changed', async () => {
    const { save, show, options } = await stored();
    const rows = [['when n', 'then fee', 'note'], ['1', '3,5', ' a;"b"\nc'], [''], ['-', '0']];
    await save([table('fees.csv', ...rows)]);
    expect((await show()).files.at(-1).sheets[0].rows).toEqual(rows);
    expect((await changesIn('shop', 2, options)).changed).toEqual([{ name: 'fees row 2', parts: ['actions'] }]);
  });

  it('keeps a workbook a workbook', async () => {
    const { save, show } = await stored({ 'fees.xlsx': workbookOf({ A: [['then a'], [1]], B: [['then b'], [2]] }) });
    const [{ sheets }] = (await show()).files;
    sheets[1].rows[1][0] = '0.10';
    await save([{ name: 'fees.xlsx', sheets }]);
    expect(await show()).toMatchObject({ number: 2, format: 'table', files: [{ sheets }] });
  });

  it('stores nothing with an error in it', async () => {
    const { save, show } = await stored();
    await expect(save([{ name: 'rules.json', text: '{"rules": [' }])).rejects.toMatchObject({ code: 'rules' });
    expect((await show()).number).toBe(1);
  });

  it('lets just one of several saves at once follow a version', async () => {
    const { save, show } = await stored();
    const saves = await Promise.allSettled(
      [...'abcdef'].map((description) => save([json('rules.json', { ...RULES, description })])),
    );
    expect(saves.map(({ reason }) => reason?.code ?? 'saved').sort()).toEqual([...Array(5).fill('conflict'), 'saved']);
    expect((await show()).number).toBe(2);
  });
});

const GRAPH = {
  nodes: [
    { id: 'in', type: 'inputNode' },
    {
      id: 't',
      name: 'Tier',
      type: 'decisionTableNode',
      content: {
        inputs: [{ id: 'i', field: 'n' }],
        outputs: [{ id: 'o', field: 'tier' }],
        rules: [{ i: '> 1', o: '"gold"' }],
      },
    },
  ],
  edges: [{ sourceId: 'in', targetId: 't' }],
};

it.each([
  ['jdm', 'graph.json', GRAPH, ['> 1', '"gold"']],
  [
    'dmn',
    'model.dmn',
    dmnOf(dmnInput('n', 'number'), dmnTable('Tier', '', ['n'], [['> 1', '"gold"']])),
    ['> 1', '"gold"'],
  ],
  [
    'rulebricks',
    'rule.json',
    rulebricksRule([[{ spend: ['between', 1, 5] }, 'gold', { enabled: false }]]),
    ['between 1, 5', '', '', '', 'gold', 'enabled: false'],
  ],
])('shows the tables of a %s file, and lets nothing in it be changed', async (format, name, content, row) => {
  const { show, save } = await stored({ [name]: content });
  const shown = await show();
  expect(shown).toMatchObject({ format, files: [{ isEditable: false, sheets: [{ name: 'Tier' }] }] });
  expect(shown.files[0].sheets[0].rows[2]).toEqual(row);
  await expect(save([{ name, text: shown.files[0].text }])).rejects.toThrow('another product');
});

it('takes columns and rows from a run, and still the columns once its input has gone', async () => {
  const { path, options } = await stored(TINY_PROJECT);
  const { runId } = await fakeRun(options.store, requestIn(path, { rules: 'rules@1', params: { rate: 2 } }));
  expect(await listBases('rules', options)).toMatchObject([{ id: runId, kind: 'run' }]);
  const setting = { columns: [{ name: 'n' }], params: { rate: 2 }, now: expect.stringMatching(/^2026-01-31T00:00/) };
  expect(await sampleOfBasis('rules', runId, options)).toMatchObject({ setting, rows: [['1'], ['2'], ['3']] });
  rmSync(path('input.csv'));
  expect(await sampleOfBasis('rules', runId, options)).toMatchObject({
    setting,
    rows: [],
    note: expect.stringContaining('can no longer be read'),
  });
});

it('stores and promotes a project’s ruleset once, and leaves later versions alone', async () => {
  const path = folderWith(TINY_PROJECT);
  const said = [];
  const options = { store: path('store'), progress: (line) => said.push(line) };
  const seed = () => seedRulesets({ file: path('rulewright.config.yaml'), rulesets: ['rules.json'] }, options);
  await seed();
  const draft = { base: 1, files: [json('rules.json', { rules: [] })] };
  await saveDraft({ name: 'rules', draft, author: 'analyst', message: '' }, options);
  await seed();
  writeFileSync(path('rules.json'), '{"rules": [], "description": "changed"}');
  await seed();
  expect(said).toEqual([expect.stringMatching(/^Stored/), expect.stringContaining('has changes that no run uses')]);
  expect(await historyOf('rules', options)).toMatchObject({
    versions: [{ number: 2 }, { number: 1 }],
    log: [{ label: 'production', version: 1 }],
  });
});
