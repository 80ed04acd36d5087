import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, inject, it } from 'vitest';
import { readRun } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { readPointer } from '../../src/store/publishing.js';
import { startCli, startServing, until } from '../support/cli.js';
import { readJson, readRows, temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const ownEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(config_local|package|lifecycle)/i.test(name)),
);
const run = async (cwd, [file, ...args], env = {}) =>
  (await promisify(execFile)(file, args, { cwd, env: { ...ownEnvironment, ...env } })).stdout;

/** A repository of the sources alone, with nothing installed or built. */
const repository = folderWith()();

beforeAll(async () => {
  const sources = [
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    '.gitignore',
    'src',
    'workflows',
    'activities',
    'spark-job',
  ];
  for (const name of [...sources, 'examples']) {
    cpSync(packagePath(name), `${repository}/${name}`, { recursive: true });
  }
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Sources']]) await run(repository, [...git, ...args]);
});

async function projectWith(specifier, manifest = { private: true }) {
  const path = folderWith({ 'package.json': manifest });
  await run(path(), ['npm', 'install', '--prefer-offline', '--no-audit', specifier], {
    RULEWRIGHT_CACHE: path('cache'),
  });
  expect(existsSync(path('cache'))).toBe(false);
  await run(path(), [path('node_modules/.bin/rulewright'), 'init']);
  return path;
}

it('runs the main job, and serves the same console, when installed from a git URL', async () => {
  const path = await projectWith(`git+file://${repository}`);
  const flags = ['--rules', 'pricing.yaml', '--input', 'orders.csv', '--output', 'out'];
  const summary = await run(path(), [path('node_modules/.bin/rulewright'), 'run', ...flags]);
  expect(summary).toMatch(/^Published .*Loyalty +2 +40\.0%.*5 in, 5 out, 0 rejected.*Next:/s);

  const { consoleUrl } = await startServing(path(), ['console'], path('node_modules/.bin/rulewright'));
  const built = readdirSync(packagePath('dist/console/assets')).map((name) => `assets/${name}`);
  for (const name of ['index.html', ...built]) {
    const served = await (await fetch(`${consoleUrl}/${name}`)).text();
    expect(served === readFileSync(packagePath('dist/console', name), 'utf8'), name).toBe(true);
  }
  expect((await (await fetch(`${consoleUrl}/api/overview`)).json()).runs).toMatchObject([{ status: 'published' }]);
  expect(existsSync(path('node_modules/react'))).toBe(false);
});

describe('from a tarball', () => {
  const { address } = inject('temporal');
  let tarball: string;
  let path: Awaited<ReturnType<typeof projectWith>>;

  beforeAll(async () => {
    const packed = folderWith();
    cpSync(repository, packed(), { recursive: true });
    symlinkSync(packagePath('node_modules'), packed('node_modules'));
    tarball = packed((await run(packed(), ['npm', 'pack', '--silent'])).trim().split('\n').at(-1));
    path = await projectWith(tarball, readJson(packagePath('examples/team/package.json')));
  });

  it.each([
    ['publint', '--strict'],
    ['attw', '--exclude-entrypoints', 'ruleset.schema.json'],
  ])('passes %s', async (tool, ...flags) => {
    await expect(run(path(), [packagePath('node_modules/.bin', tool), tarball, ...flags])).resolves.toMatch(
      /All good|No problems found/,
    );
  });

  it.each([
    ['commonjs', 'ts'],
    ['node16', 'cts'],
    ['node16', 'mts'],
  ])('has types for every entry that TypeScript 5.6 takes with module %s, in a .%s file', async (module, ending) => {
    const entries = ['', '/client', '/dag', '/testing', '/workflows'];
    const imports = entries.map((entry, at) => `export * as entry${at} from 'rulewright${entry}';\n`);
    writeFileSync(path(`entries.${ending}`), imports.join('') + readFileSync(packagePath('test/dags/typed.check.ts')));
    const flags = ['--noEmit', '--strict', '--esModuleInterop', '--target', 'es2022', '--module', module];
    const compiler = path('node_modules/.bin/tsc');
    expect(await run(path(), [compiler, '--version'])).toContain('5.6.');
    // Libraries are checked too, and what the compiler says of other people's is left aside.
    const said = await run(path(), [compiler, ...flags, `entries.${ending}`]).catch(({ stdout }) => stdout);
    expect(said.match(/^(?! |node_modules\/(?!rulewright\/)).+/gm)).toBeNull();
  });

  it("runs as a child workflow on a user's own worker", async () => {
    cpSync(path('node_modules/rulewright/examples/own-worker'), path(), { recursive: true });
    expect(await run(path(), [process.execPath, 'main.mjs'], { TEMPORAL_ADDRESS: address })).toBe(
      'Priced 5 orders for 2026-01-31\n',
    );
  });

  it('lets a CommonJS project with a codec test a DAG, deploy it from code, and run a night on two workers', async () => {
    cpSync(path('node_modules/rulewright/examples/team'), path('team'), { recursive: true });
    // Node before 20.19 cannot require an ES module.
    const asOlderNode = process.features.require_module ? '--no-experimental-require-module' : '';
    const env = { TEMPORAL_ADDRESS: address, PAYLOAD_KEY: 'ab'.repeat(32), NODE_OPTIONS: asOlderNode };
    const script = (name) => run(path('team'), ['npm', 'run', '--silent', name], env);
    await script('build');
    expect(await script('test')).toMatch(/pass 2\b/);

    const workers = ['east', 'west'].map((machine) =>
      startCli(path('team'), [], { ...env, RULEWRIGHT_MACHINE: machine }, 'lib/worker.js'),
    );
    await until(() => workers.every(({ output }) => output.stdout.includes('Serving')));
    expect(await script('deploy')).toBe('team-nightly: create\n');
    expect((await script('night')).split('\n')).toEqual([
      'orders success orders for 2026-01-31 has arrived',
      expect.stringMatching(/^clean success ran job \S+-spark$/),
      'price success published 3 of 3 rows',
      expect.stringMatching(/^tell success .*3 prices are ready in .*out\/priced/),
      '',
    ]);
    const { output } = await readPointer(path('team/out/priced'), '2026-01-31').then(({ runId }) =>
      readRun(runId, { store: path('team/.rulewright') }),
    );
    expect((await readRows(output)).map(({ price }) => price).sort()).toEqual([25, 54, 90]);
    for (const { child } of workers) child.kill();
    expect(await Promise.all(workers.map(({ ended }) => ended))).toMatchObject([{ code: 0 }, { code: 0 }]);
  });
});
