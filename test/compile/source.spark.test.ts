import { beforeAll, describe, expect, it } from 'vitest';
import { inspectInput } from '../../src/api/inspect.js';
import { loadInput } from '../../src/api/load.js';
import { sparkSettings } from '../../src/compile/settings.js';
import { RECORD, sourceOf, UNREADABLE } from '../../src/compile/source/source.js';
import { rewriteInput } from '../../src/input/rewrite.js';
import { quoteName } from '../../src/rules/sql/quote.js';
import { Scratch } from '../../src/spark/scratch.js';
import { disk } from '../../src/store/disk.js';
import { FIGURES } from '../support/figures.js';
import { temporaryFolders } from '../support/files.js';
import { sparkLines } from '../support/spark-lines.js';
import { filesOf, VARIATIONS } from '../support/variations.js';

const folderWith = temporaryFolders();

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
