import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { readRows, temporaryFolders } from '../support/files.js';
import { rule } from '../support/rules.js';
import { finishRun, prepareRun } from '../support/runs.js';
import { carryOutTogether, replacing } from '../support/spark.js';
import { sparkLines } from '../support/spark-lines.js';

const folderWith = temporaryFolders();
const TERMS = Array.from({ length: 100 }, (_, at) => `t${at}`);
const numbered = (count) => `n\n${Array.from({ length: count }, (_, at) => at + 1).join('\n')}\n`;

const FUNCTIONS = `
import os
from pyspark.sql.functions import udf

def noted(name):
    def call(*args):
        print("The pipes are not its own")
        with open(os.path.join(os.path.dirname(__file__), "calls"), "a") as calls:
            calls.write(f"{name}{list(args)} ")
        return 10 // (args[0] - 5)
    return udf(call, "int")

udfs_dict = {"early": noted("early"), "late": noted("late")}
`;

/** Each has its input, its rules, and the rest of its request. */
const SCENARIOS = {
  sum: [
    `${TERMS}\n${TERMS.map((_, at) => at)}\n${TERMS.map((_, at) => (at === 70 ? 2 ** 31 - 1 : 1))}\n`,
    [rule('Sum', [], { total: TERMS.join(' + ') })],
    { schema: TERMS.map((name) => `${name} int`).join() },
  ],
  unforeseen: [
    `text\nab\n${'ab'.repeat(400_000)}\nc\n`,
    [rule('First', [], { size: 'length(text)' }), rule('Match', "text RLIKE '^((a|b)|x)*$'", { size: '0' })],
  ],
  python: [
    numbered(6),
    [rule('Even', 'n % 2 = 0', { a: 'early(n)' }), rule('Large', 'n > 3', { b: 'late(n)' })],
    { functions: 'functions.py' },
  ],
  inSql: [numbered(2), [rule('Double', [], { n: 'n * 2' })], { evaluator: 'sql' }],
};

async function prepared([csv, rules, { functions, ...rest } = {}]) {
  const path = folderWith({ 'in.csv': csv, 'rules.json': { rules }, 'functions.py': FUNCTIONS });
  const request = { rules: path('rules.json'), input: path('in.csv'), output: path('out'), maxRejected: 1, ...rest };
  return {
    path,
    ...(await prepareRun(path('store'), { ...request, ...(functions && { functions: path(functions) }) })),
  };
}

describe.each(sparkLines)('Spark %s', (spark) => {
  const runs = {};
  const findings = {};
  const rowsOf = (name) => readRows(findings[name].result.output);

  beforeAll(async () => {
    for (const [name, scenario] of Object.entries(SCENARIOS)) runs[name] = await prepared(scenario);
    await carryOutTogether(
      Object.values(runs).map(({ task }) => task),
      spark,
    );
    for (const [name, run] of Object.entries(runs)) {
      const record = await finishRun(run);
      expect(record.error, name).toBeNull();
      findings[name] = record.findings;
    }
  });

  it('names the evaluator that ran, and why', () => {
    expect(findings.sum.evaluator).toMatchObject({ name: 'kernel', why: expect.stringContaining('self-check') });
    expect(findings.inSql.evaluator).toMatchObject({ name: 'sql', why: 'it was asked for', hasFailed: false });
  });

  it('adds up a hundred columns, and rejects the row where that overflows', async () => {
    expect(await rowsOf('sum')).toMatchObject([{ total: 4950 }]);
    expect(findings.sum.rejections.reasons).toMatchObject([{ rule: 'Sum', cause: 'overflow', count: 1 }]);
  });

  it('rejects a row alone for an error that no guard foresees', async () => {
    expect((await rowsOf('unforeseen')).map(({ size }) => size)).toEqual([0, 1]);
    expect(findings.unforeseen.rejections.reasons).toMatchObject([
      { rule: 'Match', cause: 'expression', message: expect.stringContaining('too long for its pattern') },
    ]);
  });

  it('gives Python only the rows that call it, and the first call of every row in the first round trip', async () => {
    const calls = readFileSync(runs.python.path('calls'), 'utf8');
    expect(calls).toBe('early[2] early[4] late[5] early[6] late[4] late[6] ');
    expect((await rowsOf('python')).map(({ n, a, b }) => [n, a, b].map((value) => value && Number(value)))).toEqual([
      [1, null, null],
      [2, -4, null],
      [3, null, null],
      [4, -10, -10],
      [6, 10, 10],
    ]);
    expect(findings.python.rejections.reasons).toMatchObject([{ rule: 'Large', cause: 'python' }]);
  });

  it.each([
    ['does not compile', replacing('context.initPartition()', 'context.whatThisSparkLacks()')],
    ['failed its self-check', replacing('return states[cell] == NULL;', 'return false;')],
    ['failed its self-check', replacing('int sign = start == 1 ? -1 : 1;', 'int sign = 1;')],
  ])('goes on in SQL, and says so, when the kernel %s', async (reason, spoil) => {
    const [csv, rules] = SCENARIOS.inSql;
    const [auto, demanded] = [await prepared([csv, rules]), await prepared([csv, rules, { evaluator: 'kernel' }])];
    await carryOutTogether([auto.task, demanded.task], spark, spoil);
    const { findings } = await finishRun(auto);
    expect((await readRows(findings.result.output)).map(({ n }) => Number(n))).toEqual([2, 4]);
    expect(findings.evaluator).toMatchObject({ name: 'sql', hasFailed: true, why: expect.stringContaining(reason) });
    expect(findings.problems).toMatchObject([{ severity: 'warning', code: 'no-kernel' }]);
    expect((await finishRun(demanded)).error.message).toMatch(new RegExp(`${reason}.*Leave out --evaluator kernel`));
  });
});
