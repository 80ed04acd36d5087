import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { packagePath } from '../../src/package.js';
import { waitUntil } from '../../src/spark/setup/wait-until.js';

/** Starts the built command in a folder. */
export function startCli(cwd, args, env = {}, program = packagePath('dist/src/cli/main.js')) {
  const child = spawn(process.execPath, [program, ...args], {
    cwd,
    env: { ...process.env, npm_command: undefined, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  }
  const ended = once(child, 'close').then(([code]) => ({
    code,
    ...output,
    json: args.includes('--json') && output.stdout && JSON.parse(output.stdout),
  }));
  onTestFinished(() => child.kill() && ended);
  return { child, output, ended };
}

export function cli(cwd, args, env) {
  return startCli(cwd, args, env).ended;
}

/** Waits for something that must come to pass. The limit only keeps a broken test from hanging. */
export async function until(holds) {
  expect(await waitUntil(async () => Boolean(await holds()), 240_000), String(holds)).toBe(true);
}

/** Starts a command that stays up, and gives its addresses once it is ready. */
export async function startServing(cwd, args, program, env = {}) {
  const { child, output } = startCli(cwd, [...args, '--port', '0', '--json'], env, program);
  await until(() => output.stdout.endsWith('\n'));
  expect(output.stdout).toContain('consoleUrl');
  return { child, output, ...JSON.parse(output.stdout) };
}

export async function startWorker(cwd, env) {
  const worker = startCli(cwd, ['worker', '--json'], env);
  await until(() => worker.output.stdout.endsWith('\n'));
  expect(worker.output.stdout).toContain('temporalAddress');
  return worker;
}

export function startDev(cwd) {
  return startServing(cwd, ['dev']);
}
