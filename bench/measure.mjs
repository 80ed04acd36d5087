// Runs one command, and watches it from outside, so that every program is measured alike.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { disk } from '../dist/src/store/disk.js';

const LOOK_MS = 100;
const SAMPLE_MS = 1000;

/** `firstFile` is when the first Parquet file was opened in `output`, which is when start-up and planning were over. */
export async function measure({ command: [program, ...args], env }, { cwd, output, log }) {
  const started = performance.now();
  const printed = openSync(log, 'w');
  const elapsed = () => (performance.now() - started) / 1000;
  const child = spawn(program, args, { cwd, env, stdio: ['ignore', printed, printed] });
  const sample = { seconds: undefined, firstFile: undefined, peakMb: 0 };
  const parquetFiles = async () =>
    (await disk.list(output).catch(() => [])).filter(({ uri }) => uri.endsWith('.parquet') && !uri.includes('/ds='));

  const watchFiles = async () => {
    while (sample.seconds === undefined && (await parquetFiles()).length === 0) await sleep(LOOK_MS);
    sample.firstFile = sample.seconds ?? elapsed();
  };
  const watchMemory = async () => {
    for (; sample.seconds === undefined; await sleep(SAMPLE_MS)) {
      sample.peakMb = Math.max(sample.peakMb, await residentMb(child.pid));
    }
  };
  const end = async () => {
    const [code] = await once(child, 'exit');
    sample.seconds = elapsed();
    closeSync(printed);
    if (code !== 0) throw new Error(`The command ended with ${code}. See ${log}`);
  };
  await Promise.all([watchFiles(), watchMemory(), end()]);
  return { ...sample, writtenMb: (await parquetFiles()).reduce((total, { size }) => total + size, 0) / 2 ** 20 };
}

/** Of a process and all that it has started. */
async function residentMb(root) {
  const { stdout } = await promisify(execFile)('ps', ['-axo', 'pid=,ppid=,rss=']);
  const processes = stdout
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const kilobytes = (pid) => {
    let total = 0;
    for (const [own, parent, size] of processes) {
      if (own === pid) total += size;
      else if (parent === pid) total += kilobytes(own);
    }
    return total;
  };
  return kilobytes(root) / 1024;
}
