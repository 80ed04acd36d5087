import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { testDraft, tryDraft } from '../../src/api/drafts.js';
import { pushRules } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { runnersFor } from '../../src/spark/runners/factory.js';
import { WarmSession } from '../../src/spark/session.js';
import { commandLineOf } from '../../src/spark/setup/processes.js';
import { until } from '../support/cli.js';
import { readRows, temporaryFolders } from '../support/files.js';
import { rule } from '../support/rules.js';
import { finishRun, prepareRun } from '../support/runs.js';
import { COLD_SPARK } from '../support/warm-spark/use.js';

const folderWith = temporaryFolders();

/** The file is run on the driver, so its function gives the id of the job's own process. */
const FUNCTIONS = `import os, time
from pyspark.sql.functions import udf
driver = os.getpid()
def stall(mark):
    with open(mark, "w") as file:
        file.write(str(driver))
    time.sleep(600)
udfs_dict = {"driver": udf(lambda: driver, "long"), "stall": udf(stall, "long")}
`;

async function requestFor(writes, columns, rows) {
  const path = folderWith({ 'rules.json': { rules: [rule('Only', [], writes)] }, 'udf.py': FUNCTIONS });
  await pushRules(path('rules.json'), { store: path('store'), functions: path('udf.py') });
  const setting = {
    columns: Object.entries(columns).map(([name, type]) => ({ name, type })),
    params: {},
    now: '2026-01-31T23:00:00Z',
    timeZone: 'Asia/Tokyo',
    decisions: [],
  };
  return [{ name: 'rules', draft: { base: 1, files: [] }, setting, rows }, { store: path('store') }];
}

function warmSession() {
  const session = new WarmSession(() => {});
  onTestFinished(() => session.close());
  return session;
}

it('answers many tasks from one job, starts another if that dies, and ends it on closing', async () => {
  const session = warmSession();
  const [request, options] = await requestFor({ pid: 'driver()', twice: 'n * 2' }, { n: 'int' }, []);
  const attempt = async (n, signal) =>
    (await tryDraft({ ...request, rows: [[String(n)]] }, { ...options, session, signal })).rows[0].output;

  const outputs = await Promise.all([1, 2, 3].map((n) => attempt(n)));
  const [{ pid }] = outputs;
  expect(outputs).toEqual([1, 2, 3].map((n) => ({ n, pid, twice: n * 2 })));
  await expect(attempt(4, AbortSignal.abort())).rejects.toMatchObject({ code: 'cancelled' });

  process.kill(pid, 'SIGKILL');
  const next = await attempt(5).catch(() => attempt(5));
  expect([next.twice, next.pid === pid]).toEqual([10, false]);
  await session.close();
  await until(async () => (await commandLineOf(next.pid)) === '');
});

it('carries out small runs too, leaves others to a job of their own, and stops with a run that is cancelled', async () => {
  const session = warmSession();
  const config = { kind: 'local' };
  const submitted = async (operation) => {
    const path = folderWith({ 'rules.json': { rules: [rule('Only', [], { pid: operation })] }, 'udf.py': FUNCTIONS });
    const input = folderWith({ 'in.csv': `mark\n${path('mark')}\n` })('in.csv');
    const request = { rules: path('rules.json'), functions: path('udf.py'), input, output: path('out') };
    const run = await prepareRun(path('store'), request);
    const runner = await runnersFor(run.store, undefined, session)(config);
    return { run, runner, mark: path('mark'), ...(await runner.start(run)) };
  };
  const driverOfRun = async () => {
    const { run, runner, jobId } = await submitted('driver()');
    await until(async () => (await runner.check(jobId)).state !== 'running');
    expect(await runner.check(jobId)).toEqual({ state: 'succeeded' });
    const [{ pid }] = await readRows((await finishRun(run)).findings.result.output);
    return Number(pid);
  };

  const driver = await driverOfRun();
  const { run, runner, jobId, mark } = await submitted('stall(mark)');
  await until(() => existsSync(mark) && readFileSync(mark, 'utf8') !== '');
  expect(Number(readFileSync(mark, 'utf8'))).toBe(driver);
  expect(await session.lend(config, run)).toBeUndefined();

  await runner.cancel(jobId);
  expect((await runner.check(jobId)).state).toBe('cancelled');
  await until(async () => (await commandLineOf(driver)) === '');
  expect(await session.lend(config, { ...run, inputBytes: 2 ** 30 })).toBeUndefined();
  expect(await session.lend({ ...config, sparkConf: { a: 'b' } }, run)).toBeUndefined();
  expect(await driverOfRun()).not.toBe(driver);
});

it('keeps any tried row as a test that passes, and that fails once the rule changes', async () => {
  const columns = {
    id: 'bigint',
    'unit price': 'decimal(30,10)',
    day: 'date',
    at: 'timestamp',
    ok: 'boolean',
    tags: 'array<string>',
    none: 'void',
    order: 'string',
  };
  const writes = {
    next: 'id + 2',
    exact: '`unit price`',
    today: 'current_date()',
    seen: 'at',
    count: 'size(tags)',
    said: 'concat(`order`, ok, day)',
  };
  const row = [
    '9007199254740993',
    '12345678901234567890.1',
    '2026-01-31',
    '2026-01-31T10:00:00',
    'TRUE',
    '["a",\n"b"]',
    null,
    `'"\\`,
  ];
  const [request, stored] = await requestFor(writes, columns, [row, row.with(0, 'many'), row.map(() => null)]);
  const options = { ...stored, session: warmSession() };
  const { rows } = await tryDraft(request, options);
  expect(rows).toMatchObject([
    { output: { next: '9007199254740995', today: '2026-02-01', count: 2, said: `'"\\true2026-01-31` } },
    { output: null, rejection: { cause: 'unreadable' } },
    { output: { next: null } },
  ]);

  const files = rows.map(({ test }) => test);
  const verdicts = async (...more) =>
    (await testDraft({ ...request, draft: { base: 1, files: [...files, ...more] } }, options)).files.flatMap(
      ({ problems, cases }) => [...problems, ...cases.map(({ differences }) => differences.join())],
    );
  expect(await verdicts()).toEqual(['', '', '']);
  const text = JSON.stringify({ rules: [rule('Only', [], { ...writes, count: 'size(tags) + 1' })] });
  expect((await verdicts({ name: 'rules.json', text })).sort()).toEqual(['', '', 'count: expected 2, got 3']);
});

it('ends with the process that started it, even if that is killed', async () => {
  const [request, options] = await requestFor({ pid: 'driver()' }, { n: 'int' }, [['1']]);
  const script = `
    const { tryDraft } = await import(${JSON.stringify(packagePath('dist/src/api/drafts.js'))});
    const { WarmSession } = await import(${JSON.stringify(packagePath('dist/src/spark/session.js'))});
    const [request, options] = JSON.parse(process.argv[1]);
    console.log((await tryDraft(request, { ...options, session: new WarmSession(() => {}) })).rows[0].output.pid);
    setInterval(() => {}, 1000);`;
  const env = { ...process.env, ...COLD_SPARK, TMPDIR: folderWith()(), FORCE_COLOR: '0' };
  const owner = spawn(process.execPath, ['--input-type=module', '-e', script, JSON.stringify([request, options])], {
    env,
  });
  const pid = Number(await once(owner.stdout, 'data'));
  expect(await commandLineOf(pid)).toContain('job.py');
  owner.kill('SIGKILL');
  await until(async () => (await commandLineOf(pid)) === '');
});
