import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { hasCode } from '../../errors.js';
import { waitUntil } from './wait-until.js';

/** Runs a program to its end. One that cannot be started has failed too. */
export function runProgram(
  file: string,
  args: readonly string[],
): Promise<{ ok: boolean; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    execFile(file, args, { maxBuffer: 64 * 1024 * 1024 }, (error, stdout, stderr) =>
      resolve({ ok: !error, stdout, stderr: stderr || (error?.message ?? '') }),
    );
  });
}

/** Starts a program that outlives this process, as the leader of its own group. Gives its process id. */
export async function startDetached(
  file: string,
  args: readonly string[],
  { log, ...options }: { cwd: string; env: NodeJS.ProcessEnv; log: string },
): Promise<number> {
  const output = await open(log, 'a');
  try {
    const child = spawn(file, args, { ...options, detached: true, stdio: ['ignore', output.fd, output.fd] });
    await once(child, 'spawn');
    child.unref();
    return child.pid as number;
  } finally {
    await output.close();
  }
}

/** Empty once the process has ended. */
export async function commandLineOf(pid: number): Promise<string> {
  if (existsSync('/proc/self')) return readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => '');
  const { stdout } = await runProgram('ps', ['-ww', '-o', 'command=', '-p', String(pid)]);
  return stdout.includes('<defunct>') ? '' : stdout.trim();
}

/** Process ids are reused, so a process is known by a `mark` in its command line as well. */
export async function isRunning(pid: number, mark: string): Promise<boolean> {
  return pid > 1 && (await commandLineOf(pid)).includes(mark);
}

/** Asks a detached process and its group to end, and kills them if it has not after `graceMs`. */
export async function stopGroup(pid: number, mark: string, graceMs: number): Promise<void> {
  const hasEnded = async (): Promise<boolean> => !(await isRunning(pid, mark));
  if (await hasEnded()) return;
  signalGroup(pid, 'SIGTERM');
  await waitUntil(hasEnded, graceMs);
  signalGroup(pid, 'SIGKILL');
  await waitUntil(hasEnded, graceMs);
}

export function signalGroup(leader: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-leader, signal);
  } catch (error) {
    if (!hasCode(error, 'ESRCH', 'EPERM')) throw error;
  }
}

/** The end of a program's output, without the frames of its stack traces. */
export function lastLines(output: string, count: number): string {
  const lines = output.split('\n').filter((line) => line.trim() !== '' && !/^\s+(at |\.\.\. \d|File ")/.test(line));
  return lines
    .slice(-count)
    .map((line) => `  ${line.slice(0, 300)}`)
    .join('\n');
}
