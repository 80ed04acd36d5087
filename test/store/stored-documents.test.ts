import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Arrivals } from '../../src/dags/scheduler/arrivals.js';
import { DagStore } from '../../src/dags/scheduler/dag-store.js';
import { listRuns, readDagRun, readRun } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { Library } from '../../src/rulesets/versions/library.js';
import { replaysOf } from '../../src/runs/audit/replay.js';
import { withdrawalOf } from '../../src/runs/audit/withdrawals.js';
import { currentManifest } from '../../src/runs/manifest.js';
import { readPointer } from '../../src/store/publishing.js';
import { Store } from '../../src/store/store.js';
import { readJson } from '../support/files.js';

// These files are what format 1 stored for three runs of examples/shop. They must open in every later release.
const stored = (...path) => packagePath('test/stored/format-1', ...path);
const [PUBLISHED, WITHDRAWN, FAILED] = readdirSync(stored('store/runs')).sort();
const DATE = '2026-01-31';
const store = new Store(stored('store'));

it.each([PUBLISHED, WITHDRAWN, FAILED])('opens every document of run %s whole', async (runId) => {
  for (const name of ['start', 'pinned', 'findings', 'record']) {
    const { seal: _, ...written } = readJson(store.runUri(runId, `${name}.json`));
    expect(await store.require(runId, name)).toMatchObject(written);
  }
  expect(String(await store.kept((await store.require(runId, 'pinned')).ruleset))).toContain('rule_name: Loyalty');
});

it('lists and summarises the runs, and follows the pointer', async () => {
  expect((await listRuns({ store: store.root })).map(({ status }) => status)).toEqual([
    'failed',
    'published',
    'published',
  ]);
  expect(await readRun(FAILED, { store: store.root })).toMatchObject({
    errorCode: 'too-many-rejected',
    rows: { input: 6, output: 5, rejected: 1 },
  });
  expect(await readPointer(stored('output'), DATE)).toMatchObject({
    runId: PUBLISHED,
    output: `_runs/${PUBLISHED}/1/rows/rw_rows=output`,
    withdrawn: WITHDRAWN,
  });
  expect((await currentManifest(stored('output'), DATE)).measures['count(*)']).toBe(5);
  expect([await withdrawalOf(store, WITHDRAWN), await replaysOf(store, PUBLISHED)]).toMatchObject([
    { by: 'owner' },
    [{ verdict: { identical: true } }],
  ]);
});

it('opens the version, its label, and the DAG run that an arrival started', async () => {
  const library = new Library(store, 'shop-pricing');
  const { version } = await library.resolve('production', DATE);
  expect((await library.filesOf(version)).map(({ role }) => role)).toEqual(['rules', 'test']);
  const dags = new DagStore(store);
  expect(await dags.definitionOf((await dags.latest('nightly', DATE)).start)).toEqual(
    (await dags.deployment()).dags[0],
  );
  expect(await readDagRun(`nightly/${DATE}/1`, { store: store.root })).toMatchObject({
    status: 'success',
    tasks: [{ ruleRuns: [{ runId: PUBLISHED }] }],
  });
  expect(await new Arrivals(store, { dataset: 'orders', date: DATE }).revision()).toBe(1);
});
