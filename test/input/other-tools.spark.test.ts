import { describe, expect, it } from 'vitest';
import { inspectInput } from '../../src/api/inspect.js';
import { temporaryFolders } from '../support/files.js';
import { hasOtherTools, withOtherTools } from '../support/other-tools.js';
import { seed } from '../support/random.js';
import { finishRun, prepareRun } from '../support/runs.js';
import { carryOutTogether } from '../support/spark.js';
import { sparkLines } from '../support/spark-lines.js';

const folderWith = temporaryFolders();
const FORMATS = ['parquet', 'csv', 'jsonl'];

describe.skipIf(!hasOtherTools)(`random tables that other tools write (seed ${seed})`, { timeout: 0 }, () => {
  it.each(sparkLines)('come out of Spark %s as they went in', async (spark) => {
    const line = sparkLines.indexOf(spark);
    const path = folderWith({ 'rules.json': { rules: [] } });
    const tables = await withOtherTools(['write', path(), String(seed + line)]);
    const runs = [];
    for (const [at, { name, input }] of tables.entries()) {
      const format = FORMATS[(at + line + seed) % FORMATS.length];
      // Text with no offset is in the run's zone. Amsterdam's had seconds in it until 1937.
      const timeZone = name.endsWith('.parquet') ? 'Europe/Amsterdam' : 'UTC';
      const request = { rules: path('rules.json'), input, output: path('out', name), format, timeZone };
      runs.push({ format, ...(await prepareRun(path('store'), request)) });
      expect((await inspectInput(input)).rows, name).toHaveLength(20);
    }
    await carryOutTogether(
      runs.map(({ task }) => task),
      spark,
    );
    const results = [];
    for (const [at, run] of runs.entries()) {
      const { error, findings } = await finishRun(run);
      expect(error, tables[at].name).toBeNull();
      results.push({ ...tables[at], format: run.format, output: findings.result.output });
    }
    const compared = await withOtherTools(['compare'], results);
    const byName = (values) =>
      Object.fromEntries(results.map(({ name, format }, at) => [`${name} as ${format}`, values[at]]));
    expect(byName(compared)).toEqual(byName(results.map(() => ({ rows: 40, differences: {} }))));
  });
});
