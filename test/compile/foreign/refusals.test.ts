import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, it } from 'vitest';
import { parseFeel, parseTests } from '../../../src/compile/foreign/dmn/parse.js';
import { parseExpression, parseUnary } from '../../../src/compile/foreign/jdm/parse.js';
import { Refusal } from '../../../src/compile/foreign/refusal.js';
import { dmnInput, dmnLiteral, dmnOf, dmnTable, expressionNode, rulebricksRule } from '../../support/foreign.js';
import { graphThrough, tableGraph } from '../../support/random-zen.js';
import { checkFiles } from '../../support/tables.js';
import { forAnyRunOf, outcomeOf } from '../../support/texts.js';

const problemsOf = async (content, decisions) =>
  (await checkFiles({ rules: content }, 'n int, x double, s string', decisions)).problems;
const computing = (value) => graphThrough(expressionNode({ a: value }));
const calling = (key) => graphThrough({ type: 'decisionNode', content: { key } });
const zipOf = (graphs) =>
  zipSync(Object.fromEntries(Object.entries(graphs).map(([key, graph]) => [key, Buffer.from(JSON.stringify(graph))])));

it.each([
  [graphThrough({ type: 'functionNode', content: 'return 1' }), 'unsupported', /node 1 is JavaScript/],
  [computing('n > 1 ? 1 : "none"'), 'unsupported', /sometimes a number and sometimes a string/],
  [computing('string(x * 2)'), 'unsupported', /text of a computed fraction/],
  [computing('fuzzyMatch(s, "a")'), 'unsupported', /fuzzyMatch\(\) is not compiled/],
  [computing('matches(s, "(?=a)")'), 'unsupported', /differs between engines/],
  [computing('d(s) > s'), 'unsupported', /a date with a text/],
  [computing('n +'), 'syntax', /Expected a value/],
  [calling('absent'), 'shape', /no graph absent/],
  [{ ...computing('1'), edges: [...computing('1').edges, { sourceId: 'n2', targetId: 'n1' }] }, 'shape', /cycle/],
  [zipOf({ a: computing('1'), b: computing('2') }), 'choose-decision', /several graphs: a, b/],
  [zipOf({ a: calling('b'), b: calling('a') }), 'shape', /in a circle/],
  [dmnOf(dmnLiteral('A', 'for i in [1] return i')), 'unsupported', /"for i in" is beyond/],
  [dmnOf(dmnLiteral('A', 'B'), dmnLiteral('B', 'A')), 'shape', /A depends on itself/],
  [dmnOf(dmnInput('n', 'string'), dmnLiteral('A', 'n')), 'type', /declares n as string/],
  [
    dmnOf(dmnLiteral('A', '1'))
      .replace('?>', '?><!DOCTYPE d [<!ENTITY e SYSTEM "secret.txt">]>')
      .replace('name="A"', 'name="&e;"'),
    'syntax',
    /undefined entity/,
  ],
  [
    rulebricksRule([[{ 'user.country': ['is a valid email address'] }, 'a']]),
    'unsupported',
    /"is a valid email address" on a string has no public definition/,
  ],
  [rulebricksRule([[{}, 'a', { groupId: 'g' }]]), 'unsupported', /in a group/],
  [
    rulebricksRule([[{ spend: ['equals', { $rb: 'globalValue', name: 'Limit' }] }, 'a']]),
    'shape',
    /shared value Limit is not in this export/,
  ],
])('refuses ruleset %# by name', async (content, code, message) => {
  const errors = (await problemsOf(content)).filter(({ severity }) => severity === 'error');
  expect(errors).toMatchObject([{ code, message: expect.stringMatching(message) }]);
});

it('says where in a graph, and how to go on', async () => {
  expect(await problemsOf(computing('rand(2)'))).toMatchObject([
    {
      rule: 'node 1',
      line: expect.any(Number),
      excerpt: { text: expect.stringContaining('rand(2)') },
      suggestion: expect.stringContaining('--allow-zen'),
    },
  ]);
});

it('warns of a name that is always null, and analyses foreign tables too', async () => {
  expect(await problemsOf(computing('nn ?? 1'))).toMatchObject([
    { severity: 'warning', code: 'unknown-field', suggestion: 'nn: did you mean n?' },
  ]);
  const overlapping = dmnOf(
    dmnInput('n', 'number'),
    dmnTable(
      'T',
      '',
      ['n'],
      [
        ['< 5', '1'],
        ['>= 4', '2'],
      ],
    ),
  );
  expect(await problemsOf(overlapping)).toMatchObject([
    { severity: 'warning', code: 'table-overlap', message: expect.stringContaining('n = 4') },
  ]);
});

it('gives a tree or a refusal for any expression', () => {
  forAnyRunOf(
    'a $ # 1 .5 "x" \' ` } ${ { [ ] ( ) . .. , : ? ?? - ** ^ < = == not in and if then else between as',
    (text) => {
      for (const parse of [parseExpression, parseUnary, parseFeel, parseTests]) {
        expect(outcomeOf(() => parse(text, ['a in']))).toSatisfy(
          (outcome) => !(outcome instanceof Error) || outcome instanceof Refusal,
        );
      }
    },
  );
});

it.each([
  ['a graph', JSON.stringify(fc.sample(tableGraph, { seed: 2, numRuns: 1 })[0])],
  [
    'a model',
    dmnOf(
      dmnInput('n', 'number'),
      dmnLiteral('A', 'T + 1'),
      dmnTable(
        'T',
        'hitPolicy="COLLECT" aggregation="SUM"',
        ['n'],
        [
          ['not(< 5)', '1'],
          ['[1..4]', 'n ** 2'],
        ],
      ),
    ),
  ],
  [
    'an export',
    JSON.stringify(rulebricksRule([[{ spend: ['between', 1, 2], tags: ['contains', 'a'] }, 'a', { priority: 1 }]])),
  ],
  [
    'a table',
    'hit policy,priority\norder of fee,"1, 2"\nwhen n,when s,then fee,compute y\n[1..5),"a, b",1,x * 2\nnot(7),-,2,\n',
  ],
])('answers any damage to %s with a ruleset or a problem', async (_, text) => {
  const words = text.split(/(\w+)/);
  const edits = fc.array(
    fc.tuple(fc.nat(words.length - 1), fc.constantFrom('', 'null', '0', '[]', '{}', 'constructor', '1e999', ...words)),
    { maxLength: 3 },
  );
  const isAnswered = async (changes) => {
    const { ruleset, problems } = await checkFiles(
      { rules: changes.reduce((all, [at, word]) => all.with(at, word), words).join('') },
      'n int, x double, s string',
    );
    expect(ruleset === undefined).toBe(problems.some(({ severity }) => severity === 'error'));
  };
  await fc.assert(fc.asyncProperty(edits, isAnswered), { seed: 1, numRuns: 200 });
});

const sideBySide = (
  first,
  second,
  fork = { type: 'expressionNode', content: { expressions: [], passThrough: true } },
) => ({
  nodes: Object.entries({
    In: { type: 'inputNode' },
    Fork: fork,
    Fees: first,
    Taxes: second,
    Out: { type: 'outputNode' },
  }).map(([name, node]) => ({ id: name, name, ...node })),
  edges: ['In Fork', 'Fork Fees', 'Fork Taxes', 'Fees Out', 'Taxes Out']
    .map((pair) => pair.split(' '))
    .map(([sourceId, targetId]) => ({ sourceId, targetId, sourceHandle: targetId })),
});
const switching = (hitPolicy) => ({
  type: 'switchNode',
  content: { hitPolicy, statements: ['Fees', 'Taxes'].map((id, at) => ({ id, condition: `n > ${at}` })) },
});
const giving = (key, value) => expressionNode({ [key]: value }, { passThrough: true });

it.each([
  ['one key', sideBySide(giving('due', 'n * 2'), giving('due', 'n * 3')), ['due']],
  ['a key of the input that the first passes on', sideBySide(giving('fee', 'n * 2'), giving('n', 'n * 3')), ['n']],
  [
    'the cases of a switch that collects',
    sideBySide(giving('due', '1'), giving('due', '2'), switching('collect')),
    ['due'],
  ],
  ['different keys', sideBySide(giving('due.fee', 'n * 2'), giving('due.tax', 'n * 3')), []],
  ['the cases of a switch that picks one', sideBySide(giving('due', '1'), giving('due', '2'), switching('first')), []],
])('tells whether parallel nodes overwrite each other, given %s', async (_, graph, keys) => {
  const named = keys.map((key) => expect.stringMatching(`^Fees and Taxes .* both give ${key},`));
  expect((await problemsOf(graph)).map(({ message }) => message)).toEqual(named);
});
