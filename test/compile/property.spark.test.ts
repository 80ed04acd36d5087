import { describe, expect, it } from 'vitest';
import { testRules } from '../../src/api/test.js';
import { temporaryFolders } from '../support/files.js';
import { seed } from '../support/random.js';
import { folded, PYTHON_FUNCTIONS, randomRulesets } from '../support/random-rulesets.js';
import { askPlainSpark } from '../support/spark.js';
import { sparkLines } from '../support/spark-lines.js';

const folderWith = temporaryFolders();
const rulesets = randomRulesets(Number(process.env.RULEWRIGHT_RULESETS ?? 16));

describe(`random rulesets (seed ${seed})`, { timeout: 0 }, () => {
  const path = folderWith({
    'functions.py': PYTHON_FUNCTIONS,
    ...Object.fromEntries(
      rulesets.flatMap(({ testFile }, index) => [
        [`${index}-0.json`, testFile],
        [`${index}-1.json`, folded(testFile)],
      ]),
    ),
  });
  let reference: Promise<object[][]> | undefined;
  const stepByStep = () => {
    const questions = { register: [path('functions.py')], step_by_step: rulesets.map(({ question }) => question) };
    reference ??= askPlainSpark(questions, '3.5').then((answers) => answers.step_by_step);
    return reference;
  };

  it('exercise firings and rejections alike', async () => {
    const rows = (await stepByStep()).flat();
    expect(rows.filter((row) => 'rejectedBy' in row).length).toBeGreaterThan(rows.length / 10);
    expect(rows.filter((row) => row.fired?.length > 1).length).toBeGreaterThan(rows.length / 10);
  });

  const forms = sparkLines.flatMap((spark) => [
    [spark, 'kernel'],
    [spark, 'sql'],
  ]);
  const reasons = {};

  it.each(forms)('give on Spark %s, in the %s form, what a step-by-step evaluation gives', async (spark, evaluator) => {
    // In SQL, each ruleset is projected on one version and folded on the other.
    const { files } = await testRules(
      rulesets.map((_, index) => path(`${index}-${(index + sparkLines.indexOf(spark)) % 2}.json`)),
      { spark, evaluator },
    );
    const rejections = files.map(({ cases }) => cases.map(({ rejection }) => rejection));
    reasons[spark] ??= rejections;
    expect(rejections).toEqual(reasons[spark]);
    const expected = await stepByStep();
    for (const [index, { problems, cases }] of files.entries()) {
      const rows = cases.map(({ output, fired, rejection }) =>
        rejection ? { rejectedBy: rejection.rule } : { output, fired },
      );
      expect({ problems, rows }, JSON.stringify(rulesets[index].testFile)).toEqual({
        problems: [],
        rows: expected[index],
      });
    }
  });
});
