import { describe, expect, it } from 'vitest';
import { testRules } from '../../../src/api/test.js';
import { temporaryFolders } from '../../support/files.js';
import { seed } from '../../support/random.js';
import { randomMoney } from '../../support/random-money.js';
import { sparkLines } from '../../support/spark-lines.js';

const money = randomMoney(Number(process.env.RULEWRIGHT_RULESETS ?? 8));
const path = temporaryFolders()(Object.fromEntries(money.map(({ testFile }, index) => [`${index}.json`, testFile])));

describe(`random money expressions (seed ${seed})`, { timeout: 0 }, () => {
  it.each(sparkLines)('give on Spark %s what rational arithmetic gives', async (spark) => {
    const { files } = await testRules(
      money.map((_, index) => path(`${index}.json`)),
      { spark },
    );
    expect(files.flatMap(({ problems }) => problems)).toEqual([]);
    const wrong = money.flatMap(({ expected }, index) =>
      expected.flatMap((wanted, row) => {
        const { output, rejection } = files[index].cases[row];
        const got = rejection?.cause ?? output.shown;
        return got === wanted.shown ? [] : [JSON.stringify({ ...wanted, got })];
      }),
    );
    expect(wrong).toEqual([]);
  });
});
