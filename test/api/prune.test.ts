import { cpSync, existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { pruneRuns } from '../../src/api/prune.js';
import * as connection from '../../src/api/temporal/connection.js';
import { unpublishRun } from '../../src/api/unpublish.js';
import { currentUser } from '../../src/api/user.js';
import { auditRun, listRuns, readRun } from '../../src/index.js';
import { prepareJob } from '../../src/runs/attempt.js';
import { openRun } from '../../src/runs/open.js';
import { pinRun } from '../../src/runs/pin.js';
import { publishRun } from '../../src/runs/publish.js';
import { recordRun } from '../../src/runs/record.js';
import { verifyAttempt } from '../../src/runs/verify.js';
import { whilePruning } from '../../src/store/pruning.js';
import { Store } from '../../src/store/store.js';
import { requestIn, TINY_PROJECT, writeFakeResult } from '../support/fake-job.js';
import { readJson, temporaryFolders } from '../support/files.js';
import { fakeRun, prepareRun } from '../support/runs.js';

const folderWith = temporaryFolders();

function project() {
  const path = folderWith(TINY_PROJECT);
  const store = path('store');
  return {
    path,
    store,
    run: (request, change) => fakeRun(store, requestIn(path, request), change),
    audit: (runId) => auditRun(runId, { store, output: path('a.html') }),
  };
}

it('returns a date to each earlier result in turn, and then to none', async () => {
  const { path, store, run, audit } = project();
  const first = await run();
  const second = await run();
  const third = await run();
  await expect(unpublishRun(second.runId, { store })).rejects.toThrow(`run ${third.runId} is`);
  for (const _ of ['once', 'and again, to no effect']) {
    await unpublishRun(third.runId, { store, author: 'owner', reason: 'Wrong rates' });
  }
  expect(realpathSync(path('out/ds=2026-01-31'))).toBe(second.findings.result.output);
  expect((await audit(third.runId)).standing).toMatch(/unpublished by owner at .*: Wrong rates/);
  expect((await unpublishRun(second.runId, { store })).current).toBe(first.runId);
  expect((await unpublishRun(first.runId, { store })).current).toBeNull();
  expect([
    readdirSync(path('out/_published')),
    readdirSync(path('out')),
    existsSync(first.findings.result.output),
  ]).toEqual([[], ['_published', '_runs'], true]);
});

it('does not return a date to a result whose files have gone', async () => {
  const { path, store, run } = project();
  const first = await run();
  const second = await run();
  rmSync(first.findings.result.output, { recursive: true });
  await expect(unpublishRun(second.runId, { store })).rejects.toThrow(/cannot be brought back/);
  expect(realpathSync(path('out/ds=2026-01-31'))).toBe(second.findings.result.output);
});

it('removes expired runs only when told to, and leaves each current result whole', async () => {
  const { path, store, run, audit } = project();
  const replaced = await run({ now: '2026-01-31T01:00:00Z', compression: 'gzip' });
  const current = await run();
  const failed = await run({}, ({ counted }) => counted.input++);
  const other = await run({ date: '2026-02-01' });
  expect((await pruneRuns({ store, olderThan: '1d', apply: true })).removed).toEqual([]);
  const dry = await pruneRuns({ store, olderThan: '0d' });
  expect([dry.removed, dry.kept].map((runs) => runs.map(({ runId }) => runId))).toEqual([
    [replaced.runId, failed.runId],
    [current.runId, other.runId],
  ]);
  expect((await audit(replaced.runId)).intact).toBe(true);

  await pruneRuns({ store, olderThan: '0d', apply: true });
  expect([readdirSync(path('out/_runs')), existsSync(path('store', replaced.pinned.plan.copy))]).toEqual([
    [current.runId, other.runId],
    false,
  ]);
  for (const { runId } of await listRuns({ store })) expect((await audit(runId)).intact).toBe(true);
});

it('keeps a run whose output has been moved, since it may be current there', async () => {
  const { path, store, run } = project();
  await run();
  renameSync(path('out'), path('moved'));
  expect(await pruneRuns({ store, olderThan: '0d' })).toMatchObject({
    removed: [],
    kept: [{ reason: expect.stringContaining('may have been moved') }],
  });
});

it('clears the attempts before the one that counts, however young', async () => {
  const { path, store: folder, audit } = project();
  const {
    store,
    attempt: { runId },
  } = await prepareRun(folder, requestIn(path));
  mkdirSync(path('out/_runs', runId, '1/rows'), { recursive: true });
  await writeFakeResult((await prepareJob(store, { runId, number: 2 })).task);
  await verifyAttempt(store, { runId, number: 2 });
  await publishRun(store, runId);
  await recordRun(
    store,
    { runId, error: null, replacedBy: null },
    ['a', 'b'].map((jobId) => ({ jobId, usage: null })),
  );
  await pruneRuns({ store: folder, olderThan: '1d', apply: true });
  expect([readdirSync(path('out/_runs', runId)), (await audit(runId)).intact]).toEqual([['2', 'manifest.json'], true]);
});

it('lists a large store from its index, which follows the runs that come and go', async () => {
  const { path, store, run } = project();
  const { runId } = await run();
  for (let copy = 100; copy < 220; copy++) {
    cpSync(path('store/runs', runId, 'record.json'), path(`store/runs/2020-${copy}/record.json`));
  }
  const listed = await listRuns({ store });
  rmSync(path('store/runs/2020-100'), { recursive: true });
  rmSync(path('store/runs/2020-101/record.json'));
  const newest = await run();
  expect(await listRuns({ store })).toEqual([expect.objectContaining({ runId: newest.runId }), ...listed.slice(0, -1)]);
});

it('keeps a file that an expired run had as its rules, and a current one has as a table', async () => {
  const path = folderWith({
    'input.csv': TINY_PROJECT['input.csv'],
    'tiers.csv': 'when n,then n\n> 1,0\n> 0,9\n',
    'rules.json': { rules: [{ table: 'tiers.csv' }] },
    'other.json': { rules: [{ table: 'other.csv' }] },
    'other.csv': 'when n,then n\n> 1,0\n> -1,9\n',
  });
  const store = path('store');
  const run = (rules) => fakeRun(store, requestIn(path, { rules: path(rules) }), ({ output }) => output.checks.pop());
  const [, replaced, current] = [await run('tiers.csv'), await run('other.json'), await run('rules.json')];
  await pruneRuns({ store, olderThan: '0d', apply: true });
  expect([current.status, (await auditRun(current.runId, { store, output: path('a.html') })).intact]).toEqual([
    'published',
    true,
  ]);
  expect(existsSync(path('store', replaced.pinned.attachments[0].copy))).toBe(false);
});

it('leaves copies while a run is being pinned, removes them the next time, and records who pruned', async () => {
  const { path, store, run } = project();
  const replaced = await run({ compression: 'gzip' });
  await run();
  const workflow = { namespace: 'elsewhere', workflowId: '', runId: '' };
  const opened = await openRun(new Store(store), requestIn(path), new Date().toISOString(), workflow);
  vi.spyOn(connection, 'withTemporal').mockResolvedValue([]);
  onTestFinished(() => vi.restoreAllMocks());
  await pruneRuns({ store, olderThan: '0d', apply: true });
  expect(existsSync(path('store', replaced.pinned.plan.copy))).toBe(true);
  await pinRun(new Store(store), opened.runId);
  await pruneRuns({ store, olderThan: '0d', apply: true });
  expect(existsSync(path('store', replaced.pinned.plan.copy))).toBe(false);
  expect(readdirSync(path('store/prunings')).map((name) => readJson(path('store/prunings', name)))).toMatchObject([
    { by: currentUser(), olderThan: '0d', runs: [{ runId: replaced.runId }] },
  ]);
});

it('keeps a new run from relying on a copy while that is being removed', async () => {
  const { path, store, run, audit } = project();
  const old = await run({ compression: 'gzip' });
  let starting: Promise<{ runId: string }>;
  await whilePruning(new Store(store), async () => {
    starting = run({ compression: 'gzip' });
    await sleep(1000);
    rmSync(path('store', old.pinned.plan.copy));
  });
  expect((await audit((await starting).runId)).intact).toBe(true);
});

it('lists a run that found no new input as skipped, also from an index that took it for failed', async () => {
  const { path, store } = project();
  const { store: opened, attempt } = await prepareRun(store, requestIn(path));
  const { runId } = attempt;
  await recordRun(opened, { runId, replacedBy: null, error: { code: 'no-new-input', message: '' } }, []);
  expect(await readRun(runId, { store })).toMatchObject({ status: 'failed', errorCode: 'no-new-input' });
  for (let copy = 100; copy < 220; copy++) {
    cpSync(path('store/runs', runId, 'record.json'), path(`store/runs/2020-${copy}/record.json`));
  }
  writeFileSync(
    path('store/runs-index.json'),
    JSON.stringify({ formatVersion: 1, runs: [{ runId, status: 'failed' }] }),
  );
  expect(new Set((await listRuns({ store })).map(({ status }) => status))).toEqual(new Set(['skipped']));
});
