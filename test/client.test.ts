import { execFileSync } from 'node:child_process';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { s3EventHandler } from '../src/client.js';
import { packagePath } from '../src/package.js';

const NAMES = 'RulewrightError,s3EventHandler,signalDataset,startRun,triggerDag\n';

it.each([
  ['commonjs', "require('rulewright/client')"],
  ['module', "await import('rulewright/client')"],
])('loads as %s', (type, loading) => {
  const script = `console.log(Object.keys(${loading}).sort().join())`;
  expect(
    execFileSync(process.execPath, [`--input-type=${type}`, '-e', script], { cwd: packagePath(), encoding: 'utf8' }),
  ).toBe(NAMES);
});

it('needs neither the worker, nor the AWS SDK, nor any file', async () => {
  const options = { bundle: true, write: false, metafile: true, platform: 'node', packages: 'external' };
  const { metafile } = await build({ entryPoints: [packagePath('src/client.ts')], ...options });
  const imported = Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect([...new Set(imported)].filter((name) => /^@|^node:(fs|child_process)/.test(name))).toEqual([
    '@temporalio/client',
  ]);
});

it('drops the objects that fit no key before they reach Temporal', async () => {
  const sent = [];
  const client = {
    workflow: { signalWithStart: async (_, { signalArgs: [messages] }) => sent.push(...messages) },
    withDeadline: (_, call) => call(),
  };
  const recordOf = (key) => ({ eventName: 'ObjectCreated:Put', s3: { bucket: { name: 'b' }, object: { key } } });
  const handler = s3EventHandler(client, { keys: ['s3://b/ds={{ ds }}/_SUCCESS'] });
  await handler({ Records: ['ds%3D2026-01-31/_SUCCESS', 'ds%3D2026-01-31/part-0'].map(recordOf) });
  expect(sent.map(({ uri }) => uri)).toEqual(['s3://b/ds=2026-01-31/_SUCCESS']);
});
