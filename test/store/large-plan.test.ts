import { cpSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Arrivals } from '../../src/dags/scheduler/arrivals.js';
import { DagStore } from '../../src/dags/scheduler/dag-store.js';
import { RunQueue } from '../../src/dags/scheduler/queue.js';
import { listRuns } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { timelineOf } from '../../src/runs/audit/timeline.js';
import { sampleAdditionsFormat } from '../../src/runs/revise.js';
import { temporalHistoryFormat } from '../../src/runs/temporal-history.js';
import { planFormat } from '../../src/spark/plan-format.js';
import { reportFormat, runResultSchema, taskFormat } from '../../src/spark/protocol.js';
import { MARKER } from '../../src/store/format.js';
import { findingsFormat, pinnedFormat, recordFormat, startFormat } from '../../src/store/records.js';
import { Store } from '../../src/store/store.js';
import { readJson, temporaryFolders } from '../support/files.js';

// Release 0.1 wrote these files: a run of 30 rules, a table and Python on UTF-16; a run that needed a second attempt; and
// two open DAG runs. They must open in every later release.
const stored = (...path) => packagePath('test/stored/large-plan', ...path);
const store = new Store(stored('store'));
const [LARGE, REVISED] = readdirSync(stored('store/runs')).sort();
const DATE = '2026-02-03';
const folderWith = temporaryFolders();

const open = (format, uri) => format.read(store.storage, uri);

it.each([
  [LARGE, 'start.json', startFormat],
  [LARGE, 'pinned.json', pinnedFormat],
  [LARGE, 'task-1.json', taskFormat],
  [LARGE, 'findings.json', findingsFormat],
  [LARGE, 'temporal-history.json', temporalHistoryFormat],
  [LARGE, 'record.json', recordFormat],
  [REVISED, 'pinned-1.json', pinnedFormat],
  [REVISED, 'lessons-1.json', sampleAdditionsFormat],
  [REVISED, 'task-2.json', taskFormat],
  [REVISED, 'record.json', recordFormat],
])('opens run %s: %s whole', async (runId, name, format) => {
  const { seal: _seal, formatVersion: _version, ...written } = readJson(store.runUri(runId, name));
  expect(await open(format, store.runUri(runId, name))).toMatchObject(written);
});

it('opens the plan whole', async () => {
  const uri = store.uri((await store.require(LARGE, 'pinned')).plan.copy);
  const plan = await open(planFormat, uri);
  expect(plan).toEqual(readJson(uri));
  expect(JSON.stringify(plan.apply)).toContain('aggregate(');
  expect(plan.python.calls).toMatchObject([{ name: 'shout' }]);
});

it("opens the job's report", async () => {
  const { outcomes } = await open(reportFormat, stored('results/_runs', LARGE, '1/report.json'));
  expect(runResultSchema.parse(outcomes[0].result).counted).toMatchObject({ input: 3, output: 2, rejected: 1 });
});

it("tells the steps of both attempts from Temporal's history", async () => {
  const history = await open(temporalHistoryFormat, store.runUri(REVISED, 'temporal-history.json'));
  const steps = timelineOf(history).map(({ step }) => step);
  expect(steps.join(' ')).toBe('validate submit wait verify submit wait verify publish');
});

it('lists runs from the index alone', async () => {
  const path = folderWith({});
  const { runs } = readJson(stored('runs-index.json'));
  for (const { runId } of runs) mkdirSync(path('runs', runId), { recursive: true });
  cpSync(stored('runs-index.json'), path('runs-index.json'));
  expect(runs).toHaveLength(100);
  expect(await listRuns({ store: path() })).toEqual(runs);
});

it('knows which DAG is paused, which runs are open, and which task waits', async () => {
  const dags = new DagStore(store);
  expect([await dags.isPaused('held'), await dags.isPaused('waiting')]).toEqual([true, false]);
  expect(readFileSync(dags.uri('held/paused.json'), 'utf8')).toBe(MARKER);
  expect(await new RunQueue(dags, 'held').list('queued')).toMatchObject([{ date: DATE, number: 1, lane: 'auto' }]);
  expect(await new RunQueue(dags, 'waiting').list('active')).toMatchObject([{ date: DATE, lane: 'manual' }]);
  expect((await dags.latest('waiting', DATE)).state.tasks).toMatchObject([{ state: 'waiting', waitsFor: 'data' }]);
  expect(await new Arrivals(store, { dataset: 'rates', date: DATE }).waiters()).toEqual([
    { dagId: 'waiting', date: DATE, number: 1, task: 'data' },
  ]);
});
