import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it } from 'vitest';
import { withTemporal } from '../../../src/api/temporal/connection.js';
import { freePorts, joinEmbeddedServer } from '../../../src/api/temporal/embedded.js';
import { commandLineOf } from '../../../src/spark/setup/processes.js';
import { Store } from '../../../src/store/store.js';
import { cli, startCli, until } from '../../support/cli.js';
import { requestIn, TINY_PROJECT } from '../../support/fake-job.js';
import { readJson, temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();
const runFlags = (path) =>
  Object.entries(requestIn(path, { rules: 'absent.json' })).flatMap(([name, value]) => [`--${name}`, value]);

it('is shared by users that overlap, and stopped by the last', async () => {
  const path = folderWith();
  const [first, second] = await Promise.all([1, 2].map(() => joinEmbeddedServer(path(), console.error)));
  const { pid } = readJson(path('server.json'));
  expect(second.address).toBe(first.address);
  await first.release();
  expect(await commandLineOf(pid)).toContain('start-dev');
  await second.release();
  expect(await commandLineOf(pid)).toBe('');
});

it('is not taken for ready while its port is open, but does not answer', async () => {
  const [port] = await freePorts(1);
  // Like a server that is starting: it accepts connections, answers none, and here then ends.
  const script = `const server = net.createServer().listen(${port}, '127.0.0.1', () => console.log()); setTimeout(process.exit, 3000)`;
  const mute = spawn(process.execPath, ['-e', script, '--', `--port=${port}`]);
  await once(mute.stdout, 'data');
  const path = folderWith({ 'server.json': { formatVersion: 1, pid: mute.pid, port, uiPort: 0 } });
  const { address, release } = await joinEmbeddedServer(path(), console.error);
  await release();
  expect(address).not.toBe(`127.0.0.1:${port}`);
});

it('keeps its database from one command to the next, and outlives a killed one no longer than that', async () => {
  const path = folderWith(TINY_PROJECT);
  const { runId } = (await cli(path(), ['run', ...runFlags(path), '--json'])).json;
  const worker = startCli(path(), ['worker']);
  await until(() => worker.output.stdout.includes('Temporal UI'));
  const { pid } = readJson(path('.rulewright/temporal/server.json'));
  worker.child.kill('SIGKILL');
  await worker.ended;
  const described = await withTemporal(new Store(path('.rulewright')), { progress: console.error }, ({ client }) =>
    client.workflow.getHandle(runId).describe(),
  );
  expect([described.status.name, await commandLineOf(pid)]).toEqual(['FAILED', '']);
});

it("gives way to Temporal's standard settings, and says so when they are wrong", async () => {
  const path = folderWith(TINY_PROJECT);
  const { address, release } = await joinEmbeddedServer(path('elsewhere'), console.error);
  try {
    const profile = folderWith({ 'temporal.toml': `[profile.team]\naddress = "${address}"\n` })('temporal.toml');
    const worker = startCli(path(), ['worker', '--task-queue', 'team', '--json'], {
      TEMPORAL_CONFIG_FILE: profile,
      TEMPORAL_PROFILE: 'team',
    });
    const run = (env) =>
      cli(path(), ['run', ...runFlags(path), '--task-queue', 'team', '--json'], { TEMPORAL_ADDRESS: address, ...env });
    expect((await run()).json).toMatchObject({
      runId: expect.any(String),
      error: expect.stringContaining('no rules file'),
    });
    for (const wrong of [{ TEMPORAL_NAMESPACE: 'absent' }, { TEMPORAL_API_KEY: 'turns-tls-on' }]) {
      const { code, stdout, stderr } = await run(wrong);
      expect([code, stderr.includes('Cannot use namespace'), (stdout + stderr).includes('turns-tls-on')]).toEqual([
        2,
        true,
        false,
      ]);
    }
    await until(() => worker.output.stdout);
    worker.child.kill('SIGTERM');
    expect(await worker.ended).toMatchObject({ code: 0, json: { temporalAddress: address, temporalUiUrl: null } });
  } finally {
    await release();
  }
});

it('has a worker that logs JSON and serves metrics', async () => {
  const path = folderWith(TINY_PROJECT);
  const [port] = await freePorts(1);
  const worker = startCli(path(), ['worker', '--json', '--metrics-address', `127.0.0.1:${port}`]);
  await until(() => worker.output.stdout);
  const { runId } = (await cli(path(), ['run', ...runFlags(path), '--task-queue', 'rulewright', '--json'])).json;
  expect(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).toMatch(
    /^rulewright_runs\{.*status="failed".*\} 1$/m,
  );
  // The SDK holds log lines back for a moment, to put them in order.
  await until(() => /Run ended.*\n/.test(worker.output.stderr));
  const ended = worker.output.stderr.split('\n').find((line) => line.includes('Run ended'));
  expect(JSON.parse(ended)).toMatchObject({ level: 'INFO', runId, status: 'failed', errorCode: 'usage' });
});
