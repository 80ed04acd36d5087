import { expect, it } from 'vitest';
import { testRules } from '../../src/api/test.js';
import { temporaryFolders } from '../support/files.js';
import { ensureOtherTools, hasOtherTools } from '../support/other-tools.js';
import { rule } from '../support/rules.js';

const folderWith = temporaryFolders();

/** Each function's body and type, and what a rule gets from it for 3. */
const FUNCTIONS = {
  whole: ['np.int64(n) * 2', 'int', 6],
  short: ['np.float32(0.1)', 'double', 0.1],
  truth: ['np.array([n]).any()', 'boolean', true],
  items: ['np.arange(n)', 'array<bigint>', [0, 1, 2]],
  nested: ['{"a": np.int8(n)}', 'struct<a: int>', { a: 3 }],
  day: ['np.datetime64("2026-01-28") + n', 'date', '2026-01-31'],
  missing: ['pd.NA', 'double', null],
};

it.skipIf(!hasOtherTools)(
  "takes numpy's and pandas' values, from a folder that the file puts on the path",
  async () => {
    const { packages } = await ensureOtherTools();
    const entries = Object.entries(FUNCTIONS);
    const source = [
      `import sys; sys.path.append(${JSON.stringify(packages)})`,
      'import numpy as np, pandas as pd',
      'from pyspark.sql.functions import udf',
      `udfs_dict = {${entries.map(([name, [body, type]]) => `"of_${name}": udf(lambda n: ${body}, "${type}")`)}}`,
    ];
    const actions = Object.fromEntries(entries.map(([name]) => [name, `of_${name}(n)`]));
    const path = folderWith({
      'functions.py': source.join('\n'),
      'a.json': { rules: { rules: [rule('R', [], actions)] }, functions: 'functions.py', cases: [{ input: { n: 3 } }] },
    });
    const [{ problems, cases }] = (await testRules([path('a.json')])).files;
    expect(problems).toEqual([]);
    expect(cases[0].output).toEqual({
      n: 3,
      ...Object.fromEntries(entries.map(([name, [, , value]]) => [name, value])),
    });
  },
);
