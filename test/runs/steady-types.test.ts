import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { requestIn, TINY_PROJECT } from '../support/fake-job.js';
import { readJson, temporaryFolders } from '../support/files.js';
import { fakeRun, prepareRun } from '../support/runs.js';

const folderWith = temporaryFolders();
const csvOf = (values) => `n,x\n${values.map((value, at) => `${at + 1},"${value}"`).join('\n')}\n`;

async function afterOneNight(values) {
  const path = folderWith({ ...TINY_PROJECT, 'input.csv': csvOf(values) });
  const first = await fakeRun(path('store'), requestIn(path));
  expect(first.status).toBe('published');
  return { path, first };
}

async function nextNight(path, values, rest = {}) {
  writeFileSync(path('next.csv'), csvOf(values));
  const request = requestIn(path, { input: path('next.csv'), date: '2026-02-01', ...rest });
  const { store, attempt } = await prepareRun(path('store'), request);
  const { input } = await store.require(attempt.runId, 'pinned');
  return { type: input.columns.find(({ name }) => name === 'x').type, spelling: input.dialect.spellings?.x };
}

it.each([
  ['fractions that are whole tonight', ['1.5', '2', '3'], ['1', '2', '3'], 'double'],
  ['codes that are all digits tonight', ['A1', 'B2', 'C3'], ['1', '2', '3'], 'string'],
  ['codes that have no leading zero tonight', ['007', '012', '100'], ['100', '200', '300'], 'string'],
  ['dates that are empty tonight', ['2026-01-30', '2026-01-31', ''], ['', '', ''], 'date'],
  ['moments that are days tonight', ['2026-01-30 10:00:00', '', ''], ['2026-01-31', '', ''], 'timestamp'],
  ['whole numbers that have a fraction tonight', ['1', '2', '3'], ['1.5', '2', '3'], 'double'],
  ['numbers that had an N/A', ['1.5', 'N/A', '3.5'], ['1.5', '2.5', '3.5'], 'double'],
  ['a column that was empty', ['', '', ''], ['1', '2', '3'], 'bigint'],
])('types %s', async (_, before, tonight, type) => {
  const { path } = await afterOneNight(before);
  expect(await nextNight(path, tonight)).toMatchObject({ type });
});

it("reads dates in the last result's order where tonight's could be either", async () => {
  const { path, first } = await afterOneNight(['31/01/2026', '30/01/2026', '29/01/2026']);
  const { x: spelling } = first.pinned.input.dialect.spellings;
  expect(await nextNight(path, ['01/02/2026', '02/02/2026', '03/02/2026'])).toEqual({ type: 'date', spelling });
});

it('lets --schema outrank the last result, and leaves other outputs alone', async () => {
  const { path } = await afterOneNight(['A1', 'B2', 'C3']);
  expect(await nextNight(path, ['1', '2', '3'], { schema: 'x int' })).toMatchObject({ type: 'int' });
  expect(await nextNight(path, ['1', '2', '3'], { output: path('other') })).toMatchObject({ type: 'bigint' });
});

it('takes the types from the record of a result whose manifest has none', async () => {
  const { path, first } = await afterOneNight(['1.5', '2', '3']);
  const file = path('out/_runs', first.runId, 'manifest.json');
  const { columns: _columns, inferred: _inferred, ...older } = readJson(file);
  writeFileSync(file, JSON.stringify(older));
  expect(await nextNight(path, ['1', '2', '3'])).toMatchObject({ type: 'double' });
});

it('says when a published column has another type than the night before', async () => {
  const { path } = await afterOneNight(['1', '2', '3']);
  const second = await fakeRun(path('store'), requestIn(path, { date: '2026-02-01' }), (result) => {
    result.columns[0].type = 'double';
  });
  expect(second.findings.problems).toMatchObject([
    { code: 'type-changed', message: 'The column n is double in this result, but was bigint in that of 2026-01-31' },
  ]);
});
