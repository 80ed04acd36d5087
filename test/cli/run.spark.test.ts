import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { commandLineOf } from '../../src/spark/setup/processes.js';
import { cli, startCli, until } from '../support/cli.js';
import { readJson, readRows, temporaryFolders } from '../support/files.js';
import { rule } from '../support/rules.js';
import { COLD_SPARK } from '../support/warm-spark/use.js';

const folderWith = temporaryFolders();
const RUN = ['run', '--rules', 'rules.json', '--input', 'in.csv', '--output', 'out', '--date', '2026-01-31'];

it('runs, records, lists and gives the wide history; then a failed rerun changes nothing', async () => {
  const rules = [
    rule('Season', "season = 'spring'", { price: 'price * 0.9', tag: ["'sale'", "'plain'"] }),
    rule('Flat', [], { price: 'price - 10' }, { execution_type: 'cascade' }),
    rule('Stamp', [], { day: 'string(current_date())' }),
  ];
  const path = folderWith({ 'rules.json': { rules }, 'in.csv': 'id,price,season\n1,155,spring\n2,50,winter\n' });
  const { code, json } = await cli(path(), [...RUN, '--json'], COLD_SPARK);
  expect({ code, json }).toMatchObject({
    code: 0,
    json: { status: 'published', rejected: null, error: null, rows: { input: 2, output: 2, rejected: 0 } },
  });
  expect(json.rules).toEqual([
    { name: 'Season', fired: 1 },
    { name: 'Flat', fired: 1 },
    { name: 'Stamp', fired: 2 },
  ]);
  expect(realpathSync(path('out/ds=2026-01-31'))).toBe(json.output);

  const record = readJson(json.record);
  const source = readFileSync(path('rules.json'));
  expect(readFileSync(path('.rulewright', record.pinned.ruleset.copy))).toEqual(source);
  expect(record).toMatchObject({
    formatVersion: 1,
    logicalTime: '2026-01-31T00:00:00.000Z',
    pinned: {
      ruleset: { sha256: createHash('sha256').update(source).digest('hex') },
      input: { files: [{ uri: path('in.csv'), size: 41 }] },
      sparkSettings: { 'spark.sql.ansi.enabled': 'true' },
    },
    findings: { engine: { spark: expect.stringMatching(/^[34]\./) } },
  });

  writeFileSync(path('rules.json'), JSON.stringify({ rules: [rule('Text', [], { price: "'free'" })] }));
  const failed = await cli(path(), RUN);
  expect(failed.code).toBe(1);
  expect(failed.stdout).toMatch(
    /^rules\.json:1:\d+: error in Text: The column price holds bigint, but this value is string/,
  );
  expect(realpathSync(path('out/ds=2026-01-31'))).toBe(json.output);
  expect((await cli(path(), ['runs', '--json'])).json.runs).toMatchObject([
    { status: 'failed', date: '2026-01-31' },
    { status: 'published', runId: json.runId },
  ]);

  rmSync(path('.rulewright/temporal'), { recursive: true });
  const history = await readRows(
    (await cli(path(), ['history', json.runId, '--output', 'wide', '--json'])).json.output,
  );
  expect([Object.keys(history[0]), ...history.map(Object.values)]).toEqual([
    [
      'id',
      'price',
      'season',
      'Season',
      'Season_price',
      'Season_tag',
      'Flat',
      'Flat_price',
      'Stamp',
      'Stamp_day',
      '_original_price',
    ],
    [1, 139.5, 'spring', true, 139.5, 'sale', false, 139.5, true, '2026-01-31', 155],
    [2, 40, 'winter', false, 50, 'plain', true, 40, true, '2026-01-31', 50],
  ]);
});

/** Its functions file notes each job that loads it, then holds that job until a file named `go` appears. */
async function heldRun(env = {}) {
  const path = folderWith({ 'rules.json': { rules: [rule('R', [], { n: 'n + 1' })] }, 'in.csv': 'n\n1\n' });
  const gate = [
    'import os, time',
    `with open(${JSON.stringify(path('jobs'))}, "a") as file: print(os.getpid(), file=file)`,
    `while os.path.exists(${JSON.stringify(path('jobs'))}) and not os.path.exists(${JSON.stringify(path('go'))}): time.sleep(0.1)`,
    'udfs_dict = {}',
  ];
  writeFileSync(path('gate.py'), gate.join('\n'));
  const jobs = () =>
    existsSync(path('jobs')) ? readFileSync(path('jobs'), 'utf8').split('\n').filter(Boolean).map(Number) : [];
  const run = startCli(path(), [...RUN, '--functions', 'gate.py', '--json'], env);
  await until(() => jobs().length > 0);
  return { path, jobs, run };
}

it('finishes with one job after its worker is killed mid-job', async () => {
  const { path, jobs, run } = await heldRun();
  run.child.kill('SIGKILL');
  await run.ended;
  const [{ runId, status }] = (await cli(path(), ['runs', '--json'])).json.runs;
  expect(status).toBe('running');

  const worker = startCli(path(), ['worker']);
  await until(() => worker.output.stdout);
  writeFileSync(path('go'), '');
  await until(() => existsSync(path('.rulewright/runs', runId, 'record.json')));
  expect(await readRows(path('out/ds=2026-01-31'))).toMatchObject([{ n: 2 }]);
  expect([jobs().length, readdirSync(path('out/_runs', runId))]).toEqual([1, ['1', 'manifest.json']]);
});

it('stops Spark on Ctrl-C, and publishes nothing', async () => {
  const { path, jobs, run } = await heldRun(COLD_SPARK);
  run.child.kill('SIGINT');
  expect(await run.ended).toMatchObject({ code: 130, json: { status: 'failed', errorCode: 'cancelled' } });
  expect([await commandLineOf(jobs()[0]), existsSync(path('out/_published'))]).toEqual(['', false]);
});

it('finds with --deep what only Spark can see', async () => {
  const path = folderWith({ 'rules.json': { rules: [rule('R', 'n + 1', {})] } });
  const validate = (...flags) =>
    cli(path(), ['validate', '--rules', 'rules.json', '--schema', 'n int', '--json', ...flags]);
  expect((await validate()).code).toBe(0);
  expect(await validate('--deep')).toMatchObject({
    code: 1,
    json: { problems: [{ code: 'not-a-condition', rule: 'R', line: 7 }] },
  });
});
