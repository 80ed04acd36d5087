import { expect, it } from 'vitest';
import { listRuns, readRun } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { readPointer } from '../../src/store/publishing.js';
import { Store } from '../../src/store/store.js';
import { readJson } from '../support/files.js';

// These files are what format 1 stored for two runs of examples/shop. They must open in every later release.
const stored = (...path) => packagePath('test/stored/format-1', ...path);
const [PUBLISHED, FAILED] = ['20261220-035145-014-44d446', '20261220-035201-718-55063d'];
const store = new Store(stored('store'));

it.each([PUBLISHED, FAILED])('opens every document of run %s whole', async (runId) => {
  for (const name of ['start', 'pinned', 'findings', 'record']) {
    expect(await store.require(runId, name)).toMatchObject(readJson(store.runUri(runId, `${name}.json`)));
  }
  expect(String(await store.kept((await store.require(runId, 'pinned')).ruleset))).toContain('rule_name: Loyalty');
});

it('lists and summarises the runs, and follows the pointer', async () => {
  expect(await listRuns({ store: store.root })).toMatchObject([
    { runId: FAILED, status: 'failed' },
    { runId: PUBLISHED, status: 'published' },
  ]);
  expect(await readRun(FAILED, { store: store.root })).toMatchObject({
    errorCode: 'too-many-rejected',
    rows: { input: 6, output: 5, rejected: 1 },
  });
  expect(await readPointer(stored('output'), '2026-01-31')).toMatchObject({
    runId: PUBLISHED,
    output: `_runs/${PUBLISHED}/1/rows/rw_rows=output`,
  });
});
