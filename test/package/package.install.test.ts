import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { joinEmbeddedServer } from '../../src/api/temporal/embedded.js';
import { packagePath } from '../../src/package.js';
import { startServing } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';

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

async function projectWith(specifier) {
  const path = folderWith({ 'package.json': { private: true } });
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

it("runs as a child workflow on a user's own worker when installed from a tarball", async () => {
  const packed = folderWith();
  cpSync(repository, packed(), { recursive: true });
  symlinkSync(packagePath('node_modules'), packed('node_modules'));
  const tarball = (await run(packed(), ['npm', 'pack', '--silent'])).trim().split('\n').at(-1);
  const path = await projectWith(packed(tarball));
  cpSync(path('node_modules/rulewright/examples/own-worker'), path(), { recursive: true });
  const { address, release } = await joinEmbeddedServer(path('temporal'), console.error);
  try {
    expect(await run(path(), [process.execPath, 'main.mjs'], { TEMPORAL_ADDRESS: address })).toBe(
      'Priced 5 orders for 2026-01-31\n',
    );
  } finally {
    await release();
  }
});
