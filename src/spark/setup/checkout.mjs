// Readies a checkout for `npm start` and `npm test`. It runs before any package is installed, so it imports none.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { fileURLToPath } from 'node:url';

const LOCK = '.setup-lock';
const BUILD_STAMP = 'dist/.sources';
const SOURCES = ['src', 'workflows', 'activities', 'tsconfig.json', 'package-lock.json'];

/** @type {(message: string) => never} */
const fail = (message) => {
  console.error(message);
  process.exit(2);
};

/** @type {(path: string) => string} */
const textOf = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '');

/** @type {(doing: string, ...args: string[]) => void} */
const npm = (doing, ...args) => {
  console.error(doing);
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) fail(`npm ${args.join(' ')} failed. Fix what it reports above, and try again.`);
};

/**
 * npm writes its own list of what is installed last of all, so an interrupted install has none.
 * @type {() => boolean}
 */
const packagesAreInstalled = () => {
  const installed = JSON.parse(textOf('node_modules/.package-lock.json') || '{}').packages || {};
  return Object.entries(JSON.parse(textOf('package-lock.json')).packages).every(
    ([path, { version, optional }]) =>
      path === '' || optional || (path in installed && installed[path].version === version),
  );
};

/** @type {(path: string) => string[]} */
const filesIn = (path) =>
  fs.statSync(path).isDirectory() ? fs.readdirSync(path).flatMap((name) => filesIn(`${path}/${name}`)) : [path];

/** @type {(pid: number) => boolean} */
const isAlive = (pid) => {
  try {
    return process.kill(pid, 0);
  } catch (_) {
    return false;
  }
};

/**
 * Each contender leaves a file named by its process id, and goes ahead only when no other living one has.
 * @type {() => void}
 */
const takeLock = () => {
  const own = `${LOCK}/${process.pid}`;
  fs.mkdirSync(LOCK, { recursive: true });
  process.on('exit', () => fs.rmSync(own, { force: true }));
  for (let waited = false; ; waited = true) {
    fs.writeFileSync(own, '');
    const rival = fs
      .readdirSync(LOCK)
      .map(Number)
      .find((pid) => pid !== process.pid && isAlive(pid));
    if (!rival) return;
    fs.rmSync(own);
    if (!waited) console.error(`Waiting for process ${rival} to set up this checkout (if it is not, delete ${LOCK})`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100 + Math.random() * 400);
  }
};

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 3)) {
  fail(`This is Node ${process.versions.node}. Install Node 20.3 or later: https://nodejs.org/en/download`);
}
process.chdir(fileURLToPath(new URL('../../..', import.meta.url)));
takeLock();
if (!packagesAreInstalled()) npm('Installing npm packages (first use only)', 'ci', '--include=dev', '--ignore-scripts');

const sources = JSON.stringify(SOURCES.flatMap(filesIn).map((file) => [file, textOf(file)]));
const stamp = createHash('sha256').update(sources).digest('hex');
if (textOf(BUILD_STAMP) !== stamp) {
  fs.rmSync('dist', { recursive: true, force: true });
  npm('Compiling', 'run', '--silent', 'build');
  fs.writeFileSync(BUILD_STAMP, stamp);
}
