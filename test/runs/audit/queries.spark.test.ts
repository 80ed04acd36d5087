import { readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { auditRun, diffRules, explainRun } from '../../../src/index.js';
import { judgeReplay, prepareReplay, replaysOf } from '../../../src/runs/audit/replay.js';
import { temporaryFolders } from '../../support/files.js';
import { expressionNode } from '../../support/foreign.js';
import { graphThrough } from '../../support/random-zen.js';
import { rule } from '../../support/rules.js';
import { finishRun, prepareRun } from '../../support/runs.js';
import { carryOutTogether, inOneSession } from '../../support/spark.js';
import { sparkLines } from '../../support/spark-lines.js';

const folderWith = temporaryFolders();
const ODD = "Big' --\u001b<b>";
const cascade = { execution_type: 'cascade' };

const rules = (discount, ...more) => ({
  params: { floor: 0 },
  columns: { price: 'decimal(8,2)' },
  rules: [
    rule(ODD, ['price > :floor', 'n >= 3'], { price: `price * ${discount}`, tier: ["'gold'", "'basic'"] }),
    rule('Small', 'price < 95', { price: 'price - 1' }, cascade),
    rule('Share', 'day(current_date()) = 31', { each: 'half(price / n)' }, { cascade_group: 1 }),
    ...more,
  ],
  guards: [
    { name: 'Margin', measure: 'sum', of: 'price - n', where: "tier = 'gold'", at_least: 0 },
    { name: 'Rate', measure: 'firing-rate', of: 'small', at_most: '50%' },
  ],
});
const python = (factor) =>
  `from pyspark.sql.functions import udf\nudfs_dict = {"half": udf(lambda x: float(x) * ${factor}, "double")}`;

// Two rows are the same, two have no id, one divides by zero and one cannot be read.
const ROWS = 'id,price,n,blank\n9007199254740993,100,4,\n2,50,1,\n2,50,1,\n,200,5,\n,96,2,\n5,70,0,\nshort\n';

// The commands' own tests cover the newest Spark.
describe.each(sparkLines.slice(0, 1))('on Spark %s', (spark) => {
  const path = folderWith({
    'old.json': rules(0.9),
    'new.json': rules(0.8, rule('Strict', 'id = 2', { each: 'each / (n - 1)' })),
    'text.json': { rules: [rule('Text', [], { tier: 'n', price: 'price' })] },
    'wrong.json': { rules: [rule('Wrong', [], { price: "'free'" })] },
    'faulty.json': { rules: [], guards: [{ name: 'Ratio', measure: 'mean', of: '1 / n', at_least: 0 }] },
    ...Object.fromEntries(
      [2, 3].flatMap((rate) => [
        [
          `rated${rate}/rules.json`,
          { lookups: [{ file: 'rates.csv', key: 'n' }], rules: [rule('Rated', 'rate > 1', { price: 'price * rate' })] },
        ],
        [`rated${rate}/rates.csv`, `n,rate\n4,${rate}\n1,1\n`],
      ]),
    ),
    'table.csv': 'rule,when n,compute price\nMany,>= 4,price * 2\nFew,[1..2],\n',
    'graph.json': graphThrough(expressionNode({ price: 'price * 2', each: '10 / n + 1' })),
    'half.py': python(0.5),
    'in/day=1/a.csv': ROWS,
    'kept/day=1/a.csv': ROWS,
    'later.csv': 'id,price,n,blank\n9007199254740993,110,4,\n2,50,1,\n,200,5,\n,96,2,\n7,1,1,\n',
    flag: '',
  });
  const store = path('store');
  const functions = path('half.py');
  const schema = 'id bigint';
  const runs = {};
  const replays = {};
  let answers: Record<string, Awaited<ReturnType<typeof diffRules & typeof explainRun>>>;
  const verdict = (name) => judgeReplay(runs[name].store, replays[name]);

  beforeAll(async () => {
    writeFileSync(
      path('moody.py'),
      python(`(0.5 if __import__("os").path.exists(${JSON.stringify(path('flag'))}) else 0.6)`),
    );
    const request = {
      rules: path('old.json'),
      input: path('in'),
      functions,
      schema,
      date: '2026-01-31',
      maxRejected: 9,
      params: { floor: 10 },
    };
    for (const [name, own] of Object.entries({
      plain: {},
      kept: { input: path('kept'), keepInput: true, partitionBy: ['tier'], history: 'table' },
      moody: { functions: path('moody.py') },
      later: { input: path('later.csv') },
      faulty: { rules: path('faulty.json') },
      table: { rules: path('table.csv') },
      rated: { rules: path('rated2/rules.json') },
    })) {
      runs[name] = await prepareRun(store, { ...request, output: path(`out-${name}`), ...own });
    }
    await carryOutTogether(
      Object.values(runs).map(({ task }) => task),
      spark,
    );
    for (const run of Object.values(runs)) Object.assign(run, await finishRun(run));

    rmSync(path('kept'), { recursive: true });
    rmSync(path('flag'));
    rmSync(path('rated2'), { recursive: true });
    utimesSync(path('in/day=1/a.csv'), 0, 0);
    for (const name of ['plain', 'kept', 'moody', 'rated']) {
      replays[name] = await prepareReplay(runs[name].store, { runId: runs[name].runId }, `replay-${name}`);
    }

    const explain = (name, where, rest) => () => explainRun(runs[name].runId, { store, where, ...rest });
    const onInput = { store, input: path('in'), functions, schema, date: '2026-01-31', against: path('old.json') };
    answers = await inOneSession(
      {
        gold: explain('kept', "tier = 'gold' AND _history.original.price = 100"),
        small: explain('plain', 'price = 49', { limit: 1 }),
        rejected: explain('plain', 'tier IS NULL'),
        moody: explain('moody', 'id = 2'),
        quoted: explain('plain', "tier = 'x'' OR 1=1 --'"),
        mistyped: explain('plain', 'tier > 5'),
        rated: explain('rated', 'n = 1'),
        rerated: () => diffRules({ store, rules: path('rated3/rules.json'), against: runs.rated.runId }),
        table: explain('table', 'n IN (0, 4)'),
        graph: () => diffRules({ store, rules: path('graph.json'), against: runs.table.runId, movers: 1 }),
        rulesets: () => diffRules({ ...onInput, rules: path('new.json'), by: ['TIER'], movers: 1 }),
        types: () => diffRules({ ...onInput, rules: path('text.json') }),
        wrong: () => diffRules({ ...onInput, rules: path('old.json'), against: path('wrong.json') }),
        draft: () => diffRules({ store, rules: path('new.json'), against: runs.kept.runId, movers: 1 }),
        runs: () => diffRules({ store, rules: runs.later.runId, against: runs.plain.runId, key: ['id'] }),
      },
      Object.values(replays).map(({ job }) => job.spec.task),
      spark,
    );
  });

  it('measures for guards, and finds no value where a row cannot be computed', () => {
    expect(runs.plain.findings.guards.map(({ value, outcome }) => [value, outcome])).toEqual([
      [261, 'passed'],
      [0.4, 'passed'],
    ]);
    expect(runs.plain.findings.measures).toMatchObject({ 'sum(price)': 464, 'least(price)': 49 });
    expect(runs.faulty.error).toMatchObject({
      code: 'guard',
      message: expect.stringContaining('Ratio (mean(1 / n) has no value'),
    });
  });

  it('explains a row whose input has gone, keeping every digit of its id', () => {
    expect(answers.gold).toMatchObject({ matched: 1, rulesetVersion: expect.stringMatching(/^old@/) });
    expect(answers.gold.rows).toEqual([
      {
        input: { id: '9007199254740993', price: 100, n: 4, blank: null, day: 1 },
        output: { id: '9007199254740993', price: 90, n: 4, blank: null, day: 1, tier: 'gold', each: 11.25 },
        rejection: null,
        reproduced: true,
        steps: [
          {
            rule: ODD,
            outcome: 'fired',
            changes: [
              { column: 'price', before: 100, after: 90 },
              { column: 'tier', before: null, after: 'gold' },
            ],
          },
          { rule: 'Small', outcome: 'blocked', blockedBy: ODD, changes: [] },
          { rule: 'Share', outcome: 'fired', changes: [{ column: 'each', before: null, after: 11.25 }] },
        ],
      },
    ]);
  });

  it('names the condition that failed, and the values that it read', () => {
    expect(answers.small).toMatchObject({ matched: 2, rows: { length: 1 } });
    expect(answers.small.rows[0].steps[0]).toEqual({
      rule: ODD,
      outcome: 'not-met',
      failed: { condition: 'n >= 3', values: { n: 1 } },
      changes: [{ column: 'tier', before: null, after: 'basic' }],
    });
  });

  it('explains, replays and compares a run whose lookup file has gone', async () => {
    expect(answers.rated.rows[0]).toMatchObject({ reproduced: true, steps: [{ failed: { values: { rate: 1 } } }] });
    expect(await verdict('rated')).toMatchObject({ identical: true });
    expect(answers.rerated).toMatchObject({
      rules: { other: ['lookups'] },
      rows: { changed: 1, unreadable: 1 },
      columns: [{ name: 'price', sumDelta: 100 }],
    });
  });

  it('explains a table by the row that matched, and compares it with a graph', () => {
    expect(runs.table.findings.firings).toEqual([2, 3]);
    expect(answers.table.rows.map(({ steps }) => steps)).toEqual([
      [{ rule: 'Many', outcome: 'fired', changes: [{ column: 'price', before: 100, after: 200 }] }],
      [
        {
          rule: 'table',
          outcome: 'not-met',
          failed: { condition: 'a row of the table', values: { n: 0 } },
          changes: [],
        },
      ],
    ]);
    expect(answers.graph).toMatchObject({
      rows: { newlyRejected: 1 },
      columns: [{ name: 'price', changed: 3, sumDelta: 196 }, { name: 'each' }],
    });
  });

  it('explains rejected rows as far as they got', () => {
    const told = answers.rejected.rows.map(({ rejection, steps, reproduced }) => [
      rejection.cause,
      steps.map(({ outcome }) => outcome).join(' '),
      reproduced,
    ]);
    expect(told.sort()).toEqual([
      ['unreadable', '', true],
      ['zero-divisor', 'not-met fired rejected', true],
    ]);
  });

  it('says so when the rules no longer give the stored row', () => {
    expect(answers.moody.rows[0]).toMatchObject({
      reproduced: false,
      output: { each: 24.5 },
      steps: { 2: { changes: [{ after: 24.5 }] } },
    });
  });

  it('takes a condition as one expression', () => {
    expect(answers.quoted.matched).toBe(0);
    expect(answers.mistyped).toMatchObject({
      code: 'usage',
      message: expect.stringContaining('cannot evaluate --where'),
    });
  });

  it.each(['rulesets', 'draft'])('compares every row, whatever its key: %s', (name) => {
    expect(answers[name]).toMatchObject({
      rules: { added: ['Strict'], changed: [{ name: ODD, parts: ['actions'] }] },
      rows: { compared: 7, changed: 4, newlyRejected: 2, noLongerRejected: 0, onlyBefore: 0 },
      columns: [
        { name: 'price', changed: 2, sumDelta: -30, leastDelta: -20, greatestDelta: -10 },
        { name: 'tier', changed: 0 },
        { name: 'each', changed: 2, sumDelta: -3.25 },
      ],
      firings: [
        { before: 2, after: 2 },
        { before: 2, after: 0 },
        { before: 5, after: 3 },
        { name: 'Strict', before: null, after: 0 },
      ],
      movers: [
        {
          column: 'price',
          delta: -20,
          input: { id: null, price: 200 },
          before: { output: { price: 180 } },
          after: { steps: { 0: { changes: { 0: { after: 160 } } } } },
        },
        { column: 'each' },
        { column: null, after: { rejection: { rule: 'Strict' } } },
      ],
    });
  });

  it('groups the figures', () => {
    expect(
      answers.rulesets.groups.map(({ key, rows, columns }) => [
        key.tier,
        rows.compared,
        rows.changed,
        columns[0].sumDelta,
      ]),
    ).toEqual([
      ['basic', 3, 2, 0],
      ['gold', 2, 2, -30],
      [null, 2, 0, 0],
    ]);
  });

  it('compares columns whose types differ, or that one side lacks', () => {
    const columns = answers.types.columns.map(({ name, changed, sumDelta }) => [name, changed, sumDelta]);
    expect([columns, answers.types.rows.noLongerRejected]).toEqual([
      [
        ['tier', 5, null],
        ['price', 4, 32],
        ['each', 5, -102.25],
      ],
      1,
    ]);
  });

  it('lays what Spark refuses at the ruleset that has it', () => {
    expect(answers.wrong).toMatchObject({ code: 'rules', problems: [{ file: path('wrong.json'), rule: 'Wrong' }] });
  });

  it('pairs the rows of two runs by a key that may be null or repeat', () => {
    expect(answers.runs.rows).toMatchObject({ compared: 4, changed: 1, onlyBefore: 3, onlyAfter: 1 });
    expect(answers.runs.columns[0]).toMatchObject({ name: 'price', changed: 1, sumDelta: 9 });
  });

  it.each([
    ['plain', 0],
    ['kept', 1],
  ])('replays the %s run, from %i restored files', async (name, restoredFiles) => {
    expect(await verdict(name)).toMatchObject({
      identical: true,
      reasons: [],
      restoredFiles,
      rows: { stored: 7, replayed: 7 },
    });
  });

  it('finds the rows that a replay gives otherwise, and reports them', async () => {
    expect(await verdict('moody')).toMatchObject({ identical: false, rows: { onlyStored: 5, onlyReplayed: 5 } });
    const [{ samples }] = await replaysOf(runs.moody.store, runs.moody.runId);
    expect(new Set(samples.map(({ stored }) => stored))).toEqual(new Set([true, false]));
    const { intact, report } = await auditRun(runs.moody.runId, { store, output: path('audit.html') });
    expect([intact, readFileSync(report, 'utf8')]).toEqual([true, expect.stringContaining('Not identical')]);
  });
});
