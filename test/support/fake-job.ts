import { parquetWriteBuffer } from 'hyparquet-writer';
import { tallyOf } from '../../src/compile/tally.js';
import { anywhere } from '../../src/store/anywhere.js';
import { rule } from './rules.js';

/** A project whose result `writeFakeResult` imitates. */
export const TINY_PROJECT = {
  'rules.json': {
    rules: [rule('A', 'n > 1', { n: '0' }), rule('B', 'n > 0', { n: '9' })],
    checks: [{ name: 'C', expression: 'true' }],
  },
  'input.csv': 'n\n1\n2\n3\n',
};

export function requestIn(path, rest = {}) {
  return { rules: path('rules.json'), input: path('input.csv'), output: path('out'), date: '2026-01-31', ...rest };
}

/** Leaves what the job would for TINY_PROJECT, for tests of all but the job. `change` may alter its report. */
export async function writeFakeResult(taskFile, change = () => {}, instance = '') {
  const { work } = JSON.parse(new TextDecoder().decode(await anywhere.read(taskFile)));
  const { source } = JSON.parse(new TextDecoder().decode(await anywhere.read(work[0].plan)));
  const headers = source.parts.flatMap(({ format, files }) => (format === 'text' ? files : [])).length;
  const own = instance ? `${work[0].folder}/${instance}` : work[0].folder;
  const folder = `${own}/rows`;
  const report = `${own}/report.json`;
  await anywhere.write(
    `${folder}/part-0.parquet`,
    new Uint8Array(parquetWriteBuffer({ columnData: [{ name: 'n', data: [9, 0, 0] }] })),
  );
  const firings = [
    { position: 1, count: 2 },
    { position: 2, count: 1 },
  ];
  const result = {
    columns: [{ name: 'n', type: 'bigint' }],
    counted: { input: 3, skipped: headers, output: 3, rejected: 0, tally: String(tallyOf([2, 1])), hash: '42' },
    output: {
      folder,
      files: ['part-0.parquet'],
      rows: 3,
      hash: '42',
      cascadeBreaches: 0,
      firings,
      checks: [{ name: 'C', failed: 0, samples: [] }],
    },
    rejected: null,
  };
  const document = {
    formatVersion: 1,
    engine: { spark: 'none', python: 'none' },
    outcomes: [{ kind: 'done', result }],
  };
  change(result, document);
  await anywhere.write(report, JSON.stringify(document));
  return { folder, report };
}
