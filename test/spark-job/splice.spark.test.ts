import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { beforeAll, describe, expect, it } from 'vitest';
import { temporaryFolders } from '../support/files.js';
import { hasOtherTools, withOtherTools } from '../support/other-tools.js';
import { seed } from '../support/random.js';
import { rule } from '../support/rules.js';
import { finishRun, prepareRun } from '../support/runs.js';
import { carryOutTogether, replacing } from '../support/spark.js';
import { sparkLines } from '../support/spark-lines.js';

const folderWith = temporaryFolders();
const DOUBLED = rule('Double', [], { price: 'price * 2' });
const SOUND = { differing: { duckdb: 0, pyarrow: 0 }, wrongStatistics: [] };

describe.skipIf(!hasOtherTools)(`Parquet of other tools (seed ${seed})`, () => {
  const path = folderWith({
    'rules.json': { rules: [DOUBLED] },
    'rejecting.json': { rules: [rule('Divide', '1 / (id - 20000) > 5', { price: '0' }), DOUBLED] },
  });
  let outputs = 0;
  const prepared = (input, rest = {}) =>
    prepareRun(path('store'), { rules: path('rules.json'), input, output: path(`out${++outputs}`), ...rest });
  const judged = (runs) => withOtherTools(['judge'], runs, 'parquet_tools.py');

  beforeAll(() => withOtherTools(['write', path(), String(seed)], null, 'parquet_tools.py'));

  it.each(sparkLines)('is copied by Spark %s where that is safe, and otherwise rewritten', async (spark) => {
    const mixed = folderWith()('odd 100% [x]');
    mkdirSync(mixed);
    for (const name of ['pyarrow.parquet', 'zstd.parquet']) copyFileSync(path(name), `${mixed}/${name}`);
    const rejecting = { rules: path('rejecting.json'), maxRejected: 2 };
    const inputs = {
      pyarrow: [path('pyarrow.parquet')],
      v2: [path('pyarrow-v2.parquet')],
      polars: [path('polars.parquet')],
      duckdb: [path('duckdb.parquet')],
      otherCodec: [path('zstd.parquet'), { compression: 'gzip' }],
      rejecting: [path('pyarrow.parquet'), rejecting],
      mixed: [mixed, rejecting],
    };
    const runs = {};
    for (const [name, [input, rest]] of Object.entries(inputs)) runs[name] = await prepared(input, rest);
    await carryOutTogether(
      Object.values(runs).map(({ task }) => task),
      spark,
    );
    const found = {};
    for (const [name, run] of Object.entries(runs)) {
      const { error, findings } = await finishRun(run);
      expect(error, name).toBeNull();
      found[name] = findings;
    }
    expect(found.pyarrow.evaluator.copiedColumns).toEqual(
      'id few growing flag small single wide day bytes words deep map none'.split(' '),
    );
    for (const name of ['v2', 'duckdb', 'mixed']) expect(found[name].evaluator.copiedColumns, name).toContain('few');
    // The Parquet of Spark 3.5 would lose the place of a dictionary that Polars wrote.
    expect(found.polars.evaluator.copiedColumns.includes('few')).toBe(spark !== '3.5');
    expect(found.polars.evaluator.copiedColumns).toContain('id');
    expect(found.otherCodec.evaluator.copiedColumns).toEqual([]);
    expect(found.mixed.rows).toEqual({ input: 90_000, output: 89_998, rejected: 2 });
    expect(found.pyarrow.result.contentHash).toBe(found.otherCodec.result.contentHash);

    const single = Object.keys(inputs).filter((name) => name !== 'mixed');
    const verdicts = await judged(
      single.map((name) => ({
        input: inputs[name][0],
        output: found[name].result.output,
        kept: name === 'rejecting' ? 'id != 20000' : 'true',
      })),
    );
    expect(Object.fromEntries(single.map((name, at) => [name, verdicts[at]]))).toMatchObject({
      ...Object.fromEntries(single.map((name) => [name, SOUND])),
      pyarrow: { ...SOUND, isIndexed: true },
      otherCodec: { ...SOUND, isIndexed: true },
    });
  });

  it('is not published with the chunks of another row group', async () => {
    const run = await prepared(path('pyarrow.parquet'));
    const spoil = replacing(
      'add(group, old, index, bytes)',
      'add(group, groupAt(0L, index.getRowGroups()), index, bytes)',
    );
    await carryOutTogether([run.task], sparkLines.at(-1), spoil);
    const { error } = await finishRun(run);
    expect(error.message).toMatch(
      /do not stand beside their own rows.*the copy of id in part-.* differs from the input/,
    );
  });

  it('is not published with a damaged page of a column that no rule reads', async () => {
    const bytes = readFileSync(path('pyarrow.parquet'));
    const [, group] = parquetMetadata(new Uint8Array(bytes).buffer).row_groups;
    const { data_page_offset } = group.columns.find(
      ({ meta_data }) => meta_data.path_in_schema[0] === 'bytes',
    ).meta_data;
    bytes[Number(data_page_offset) + 500] ^= 0xff;
    const input = folderWith()('damaged.parquet');
    writeFileSync(input, bytes);
    const run = await prepared(input);
    await carryOutTogether([run.task], sparkLines.at(-1));
    expect((await finishRun(run)).error.message).toMatch(/The column bytes of \S+damaged.parquet is damaged/);
  });
});
