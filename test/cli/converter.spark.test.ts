import { readFileSync } from 'node:fs';
import { Client, Connection } from '@temporalio/client';
import { expect, inject, it, onTestFinished } from 'vitest';
import { triggerDag } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { cli, startServing, startWorker } from '../support/cli.js';
import { behindTls } from '../support/cloud.js';
import { TINY_PROJECT } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const DATE = '2026-01-31';
const NEEDED = { code: 2, json: { errorCode: 'setup', error: expect.stringContaining('RULEWRIGHT_DATA_CONVERTER') } };

it('works with an encrypting codec, over TLS with an API key, and asks for the codec when it is missing', async () => {
  const { address } = inject('temporal');
  const taskQueue = 'encrypted';
  const tasks = {
    ask: { kind: 'approval' },
    price: { kind: 'apply-rules', after: 'ask', rules: 'rules.json', input: 'input.csv', output: 'secret-prices' },
  };
  const config = { taskQueue, dags: [{ id: 'sealed', schedule: '0 0 29 2 *', tasks }] };
  const path = folderWith({
    ...TINY_PROJECT,
    'converter.ts': readFileSync(packagePath('examples/team/src/converter.ts')),
    'rulewright.config.json': { ...config, dataConverter: 'converter.ts' },
    'bare/rulewright.config.json': config,
  });
  const cloud = await behindTls(address, path);
  const env = { ...cloud, PAYLOAD_KEY: 'ab'.repeat(32), RULEWRIGHT_STORE: path('store') };
  const command = (args, changes = {}, folder = '.') => cli(path(folder), [...args, '--json'], { ...env, ...changes });
  const trigger = ['trigger', 'sealed', '--date', DATE];
  const run = [
    'run',
    '--rules',
    path('rules.json'),
    '--input',
    path('input.csv'),
    '--output',
    path('out'),
    '--task-queue',
    taskQueue,
  ];

  const worker = await startWorker(path(), env);
  expect((await command(['deploy'])).json.changes).toMatchObject([{ schedule: 'create' }]);
  expect(await command(['dags'], { TEMPORAL_API_KEY: 'wrong' })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('API key'),
  });
  expect(await command(trigger, {}, 'bare')).toMatchObject(NEEDED);
  expect(await command(run, {}, 'bare')).toMatchObject(NEEDED);
  // The worker serves the queue of this machine's commands too.
  expect(await command(run.slice(0, -2), {}, 'bare')).toMatchObject(NEEDED);
  expect(await command(['dags'], {}, 'bare')).toMatchObject(NEEDED);
  expect(await command(trigger, { PAYLOAD_KEY: 'cd'.repeat(32) })).toMatchObject(NEEDED);
  expect((await command(['runs'])).json.runs).toEqual([]);

  expect((await command(trigger)).json.started).toEqual([`sealed/${DATE}/1`]);
  const { consoleUrl } = await startServing(path(), ['console'], undefined, env);
  const api = async (route, init) => (await fetch(`${consoleUrl}/api/${route}`, init)).json();
  expect((await api('overview')).dags).toMatchObject([{ nextRunAt: expect.stringContaining('-02-29') }]);
  expect((await command(['approve', 'sealed'])).json.outcome).toMatch(/^approved/);
  const { json } = await command(['status', 'sealed', '--watch']);
  expect(json.runs).toMatchObject([{ status: 'success' }]);

  const { runId } = json.runs[0].tasks[1].result;
  expect((await api(`runs/${runId}`)).steps.map(({ state }) => state)).toEqual(Array(5).fill('success'));
  expect((await command(['audit', runId])).json.intact).toBe(true);
  const history = readFileSync(path('store/runs', runId, 'temporal-history.json'), 'utf8');
  const payloads = Array.from(history.matchAll(/"data": ?"([^"]*)"/g), ([, data]) =>
    Buffer.from(data, 'base64').toString(),
  );
  expect([payloads.length > 5, payloads.filter((text) => text.includes('secret-prices'))]).toEqual([true, []]);
  const byVariable = { RULEWRIGHT_DATA_CONVERTER: path('converter.ts') };
  expect(await command(run, byVariable, 'bare')).toMatchObject({ code: 0, json: { status: 'published' } });

  const connection = await Connection.connect({ address });
  onTestFinished(() => connection.close());
  const plain = triggerDag(new Client({ connection }), { dagId: 'sealed', date: '2026-02-01' }, { taskQueue });
  await expect(plain).rejects.toThrow(/takes a data converter.*request was sent/);

  worker.child.kill();
  await worker.ended;
  expect(await command(trigger, { PAYLOAD_KEY: 'cd'.repeat(32) })).toMatchObject(NEEDED);
});
