import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { auditRun, explainRun, listRuns, pushRules, readRun } from '../../src/index.js';
import { judgeReplay, prepareReplay } from '../../src/runs/audit/replay.js';
import { Store } from '../../src/store/store.js';
import { requestIn, TINY_PROJECT } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { fakeRun } from '../support/runs.js';

const folderWith = temporaryFolders();
const HOSTILE = '</pre><script>alert(1)</script>';

async function published(request = {}) {
  const path = folderWith({ ...TINY_PROJECT, 'rules.json': { ...TINY_PROJECT['rules.json'], description: HOSTILE } });
  const store = path('store');
  await pushRules(path('rules.json'), { store, message: HOSTILE, author: HOSTILE });
  const record = await fakeRun(store, requestIn(path, { rules: 'rules@1', ...request }));
  const { runId, pinned, findings } = record;
  const files = {
    output: `${findings.result.output}/part-0.parquet`,
    ruleset: path('store', pinned.ruleset.copy),
    plan: path('store', pinned.plan.copy),
    version: path('store/rulesets/rules/versions/1.json'),
    record: path('store/runs', runId, 'record.json'),
    findings: path('store/runs', runId, 'findings.json'),
    history: path('store/runs', runId, 'temporal-history.json'),
  };
  const replay = async () =>
    judgeReplay(new Store(store), await prepareReplay(new Store(store), { runId }, 'replay-1'));
  return { path, store, runId, files, replay, audit: () => auditRun(runId, { store, output: path('audit.html') }) };
}

function changeByte(file, at) {
  const bytes = readFileSync(file);
  bytes[at < 0 ? bytes.length + at : at] ^= 1;
  writeFileSync(file, bytes);
}

const named = ({ verifications }) => [...new Set(verifications.flatMap(({ files }) => files))];

it("finds an untouched run intact, and writes a report in which users' text stays text", async () => {
  const { audit } = await published();
  const { intact, report, seal } = await audit();
  const html = readFileSync(report, 'utf8');
  expect([intact, html.includes(seal), html.split('&lt;/pre&gt;&lt;script&gt;').length - 1]).toEqual([true, true, 3]);
  expect(html).not.toMatch(/<script|src=|href=/);
});

it.each(['output', 'ruleset', 'plan', 'version', 'record', 'findings', 'history'])(
  'names a changed byte in the %s',
  async (name) => {
    const { audit, files } = await published();
    for (const at of [0, 2, 30, -10, -1]) {
      changeByte(files[name], at);
      const result = await audit();
      expect([result.intact, named(result)]).toEqual([false, [files[name]]]);
      changeByte(files[name], at);
    }
  },
);

it('names a file that has gone from the result, and one that was added', async () => {
  const { audit, files } = await published();
  rmSync(files.output);
  writeFileSync(`${files.output}.more`, '');
  expect(named(await audit())).toEqual([files.output, `${files.output}.more`]);
});

it('refuses a changed record in every use but the list', async () => {
  const { files, runId, store } = await published();
  writeFileSync(files.record, readFileSync(files.record, 'utf8').replace('"output": 3', '"output": 4'));
  await expect(readRun(runId, { store })).rejects.toMatchObject({
    code: 'damaged',
    message: expect.stringContaining(files.record),
  });
  writeFileSync(files.record, '{');
  expect(await listRuns({ store })).toMatchObject([{ runId, status: 'damaged' }]);
});

it.each([
  ['changed', ({ path }) => writeFileSync(path('input.csv'), 'n\n1\n2\n4\n'), /input\.csv has changed/],
  ['gone', ({ path }) => rmSync(path('input.csv')), /input\.csv has gone/],
  ['rules', ({ files }) => changeByte(files.ruleset, 9), /objects.* is damaged/],
  ['result', ({ files }) => rmSync(files.output), /stored result has changed.*lacks part-0/],
])('says why a run cannot be replayed: %s', async (_, spoil, reason) => {
  const run = await published();
  spoil(run);
  expect(await run.replay()).toMatchObject({
    identical: false,
    rows: null,
    reasons: { 0: expect.stringMatching(reason) },
  });
});

it('does not replay from a kept copy that has changed', async () => {
  const { path, runId, replay } = await published({ keepInput: true });
  rmSync(path('input.csv'));
  changeByte(path('out/_runs', runId, 'input/0/input.csv'), 2);
  expect((await replay()).reasons[1]).toMatch(/kept copy .* has changed/);
});

it.each([
  ['m = 1', /Unknown column m/],
  ['n = 1) UNION SELECT 1 --', /--where/],
  ['n IN (SELECT 1)', /subquer/i],
  ["reflect('java.lang.System', 'exit', 1) = ''", /reflect/],
])('refuses to explain where %s', async (where, message) => {
  const { runId, store } = await published();
  await expect(explainRun(runId, { store, where })).rejects.toMatchObject({
    code: 'usage',
    message: expect.stringMatching(message),
  });
});
