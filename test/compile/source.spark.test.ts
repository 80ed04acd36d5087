import { beforeAll, describe, expect, it } from 'vitest';
import { inspectInput } from '../../src/api/inspect.js';
import { loadInput } from '../../src/api/load.js';
import { compile } from '../../src/compile/compile.js';
import { sparkSettings } from '../../src/compile/settings.js';
import { RECORD, sourceOf, UNREADABLE } from '../../src/compile/source/source.js';
import { rewriteInput } from '../../src/input/rewrite.js';
import { quoteName } from '../../src/rules/sql/quote.js';
import { Scratch } from '../../src/spark/scratch.js';
import { disk } from '../../src/store/disk.js';
import { FIGURES } from '../support/figures.js';
import { temporaryFolders } from '../support/files.js';
import { seededRandom } from '../support/random.js';
import { check } from '../support/rules.js';
import { sparkLines } from '../support/spark-lines.js';
import { filesOf, VARIATIONS } from '../support/variations.js';

const folderWith = temporaryFolders();

/** Lines that lie just either side of what the kernel reads by itself. */
function borderline() {
  const { pick } = seededRandom();
  const texts = 'a|é| a |"a,b"|"a"|" "|""|"a""b"|"a" |a"b|"a\\"|a\\|"\ta"|NA| NA |"NA"|'.split('|');
  const numbers =
    `0 -0 7 -7 007 +7 1. .5 1.50 -0.0 0.125 1e2 127 128 -128 2147483647 2147483648 99.99 100 1.005 - --1 1-1 1.2.3
    123456789012345 0.1234567890123456 999999999999999999 9223372036854775808 "12" NA`.split(/\s+/);
  const days = ['2024-02-29', '2023-02-29', '0001-01-01', '2024-13-01', '2024-00-10', '2024-1-2', '2024/01/02', ''];
  const flags = ['true', 'False', 'TRUE', 'tRue', 'fals', 'trues', 'y', ''];
  const columns = [texts, numbers, numbers, numbers, numbers, numbers, days, flags];
  const lines = columns.flatMap((values, at) =>
    values.map((value) => [pick(['x', 'Zoë', '"x"']), 1, 1, 1, 1, 1, '', ''].with(at, value).join()),
  );
  return `s,tiny,i,long,d,money,day,b\n${lines.join('\n')}\n"x",1\nx,1,1,1,1,1,,,\n`;
}

const BORDERLINE = [
  borderline(),
  {
    schema: 's string, tiny tinyint, i int, long bigint, d double, money decimal(4,2), day date, b boolean',
    read: { nulls: ['NA'], escape: 'quote' },
  },
];

const INPUTS = {
  ...VARIATIONS,
  ...FIGURES,
  'line breaks in quotes, and broken records': [
    'a,n\n"x\r\ny",1\nshort\n"say ""hi""",2\n5" disk,3\n#c,4\n" ",5\nlong,1,2\n"open,6\nz,7\n',
  ],
  'values at the edge of their types': [
    'i,d,b,day\n2147483647,1.005,yes,2024-02-29\n2147483648,1,n,2024-01-01\n1,1000,n,2024-01-01\n 1 ,-0.004,0,2023-02-29\n+7,1e1,T,2024-1-2\n1,1,maybe,\n',
    { schema: 'i int, d decimal(4,2), b boolean, day date' },
  ],
  'lines that are split with no parser': [
    'a|n|yes\nx|1|True\n|007|FALSE\n\\|-0|true\n||\nx|1\nx|1|true|more\né|123456789012345|tRue\n x | 2 |\n',
    { schema: 'n bigint' },
  ],
  'a column of JSON': [
    'id,doc\n1,"{""a"": 1, ""o"": {""k"": [1.5]}}"\n2,\n3,nonsense\n',
    { read: { jsonColumn: 'doc' } },
  ],
  'broken JSON lines': [
    { 'a.jsonl': '{"a": 1, "s": "x"}\n{"a": \n[1]\n{"a": 2} x\n{"a": "3"}\n{"s": 4}\n' },
    { schema: 'a int' },
  ],
  'folders, of which one is rewritten': [
    { 'k=a%2Fb/a.csv': 'v\n1\n', 'k=c/a.csv': Buffer.from('\uFEFFv\n2\n', 'utf16le') },
  ],
};

describe.each(sparkLines)('Spark %s', (spark) => {
  const inspected = {};
  const read = {};

  beforeAll(async () => {
    const queries = [];
    for (const [name, [content, options = {}]] of Object.entries(INPUTS)) {
      const location = folderWith(filesOf(content))();
      inspected[name] = await inspectInput(location, options);
      const input = await rewriteInput(disk, await loadInput(location, options), folderWith()());
      const row = `struct(${input.columns.map((column) => quoteName(column.name))})`;
      queries.push({
        formatVersion: 1,
        settings: sparkSettings('UTC'),
        frames: [{ name: 'records', source: sourceOf(input) }],
        answers: [
          { name: 'rows', sql: `SELECT ${row} AS row, ${UNREADABLE} AS message, ${RECORD} AS text FROM records` },
        ],
      });
    }
    const outcomes = await Scratch.use((scratch) => scratch.execute('query', queries, { spark }));
    for (const [at, name] of Object.keys(INPUTS).entries()) read[name] = outcomes[at];
  });

  it('reads each input in the kernel as it does in SQL', async () => {
    const plans = [];
    for (const [content, options = {}] of [...Object.values(INPUTS), BORDERLINE]) {
      const input = await rewriteInput(disk, await loadInput(folderWith(filesOf(content))(), options), folderWith()());
      const { ruleset } = check({ rules: [] }, undefined, { input: input.columns });
      const clock = { now: '2026-01-31T00:00:00Z', timeZone: 'UTC' };
      plans.push(compile(ruleset, { input, evaluator: 'kernel', ...clock }));
    }
    const borderlineInSql = { ...plans.at(-1), evaluator: 'sql' };
    const outcomes = await Scratch.use((scratch) => scratch.execute('preview', [...plans, borderlineInSql], { spark }));
    expect(outcomes.filter(({ kind }) => kind !== 'done')).toEqual([]);
    expect(outcomes.at(-2)).toEqual(outcomes.at(-1));
    const texts = (items) => items.map((item) => JSON.stringify(item)).sort();
    const withoutNulls = (_, value) => value ?? undefined;
    const moments = /(T\d\d:\d\d:\d\d\.\d{3})\d{3}/g;
    for (const [at, name] of Object.keys(INPUTS).entries()) {
      const inKernel = outcomes[at].result.rows.map(({ json }) => {
        const { _history, ...row } = JSON.parse(json.replace(moments, '$1'), withoutNulls);
        return { row, message: _history.rejection?.message, text: _history.rejection?.record };
      });
      const inSql = read[name].result.rows.map((text) => JSON.parse(text.replace(moments, '$1'), withoutNulls));
      expect(texts(inKernel), name).toEqual(texts(inSql));
    }
  });

  it.each(Object.keys(INPUTS))('reads %s as `inspect` does', (name) => {
    expect(read[name]).toMatchObject({ kind: 'done' });
    const sorted = (items) =>
      items
        .map((item) => JSON.stringify(item))
        .sort()
        .map((item) => JSON.parse(item));
    const found = read[name].result.rows.map((text) => JSON.parse(text));
    const reasons = (records) => sorted(records.flatMap(({ message, text }) => (message ? [[text, message]] : [])));
    expect(sorted(found.flatMap(({ row, message }) => (message ? [] : [row])))).toEqual(sorted(inspected[name].rows));
    expect(reasons(found)).toEqual(reasons(inspected[name].unreadable));
  });
});
