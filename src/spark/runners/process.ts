import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { withoutSecrets } from '../../store/aws/clients.js';
import { disk } from '../../store/disk.js';
import { beforeChange } from '../../store/fence.js';
import { commandLineOf, isRunning, lastLines, signalGroup, startDetached, stopGroup } from '../setup/processes.js';
import { waitUntil } from '../setup/wait-until.js';
import type { JobRunner, JobSpec, JobStatus, StartedJob } from './runner.js';

/**
 * Starts in the job's folder, and runs the command in the folder that is its first argument. The job claims its key itself, with a link that only one process can make: a claim by
 * the worker could outlive a worker that died before starting anything. The trap keeps the shell until Spark has ended.
 */
const SUPERVISOR = `
echo $$ > claim.$$; ln claim.$$ pid 2> /dev/null; claimed=$?; rm claim.$$
[ $claimed = 0 ] || exit 0
trap : TERM
(cd "$1" && shift && exec "$@")
echo $? > exit.partial; mv exit.partial exit
`;

const CLAIM_TIMEOUT_MS = 30_000;
const STOP_GRACE_MS = 5000;
const LOG_TAIL_BYTES = 32 * 1024;

/** The command that runs a job's driver, and its environment. */
export type Launcher = (spec: JobSpec) => Promise<{ command: string[]; env: NodeJS.ProcessEnv }>;

/** Runs each job's driver as a detached process on this machine, with its state in a folder of its own. */
export class ProcessRunner implements JobRunner {
  readonly pollMs = 100;

  constructor(
    private readonly folder: string,
    private readonly launcher: Launcher,
  ) {}

  async start(spec: JobSpec): Promise<StartedJob> {
    const { key } = spec;
    const isClaimed = async (): Promise<boolean> => (await this.read(key, 'pid')) !== undefined;
    if (await isClaimed()) return { jobId: key };
    const { command, env } = await this.launcher(spec);
    await beforeChange();
    const cwd = join(this.folder, key);
    await mkdir(cwd, { recursive: true });
    const folder = spec.workingFolder !== undefined && existsSync(spec.workingFolder) ? spec.workingFolder : '.';
    const args = ['-c', SUPERVISOR, markOf(key), folder, ...command];
    await startDetached('/bin/sh', args, { cwd, env, log: this.describe(key) });
    if (await waitUntil(isClaimed, CLAIM_TIMEOUT_MS)) return { jobId: key };
    throw new Error(`The job's process did not start:\n${await this.logTail(key)}`);
  }

  async find(key: string): Promise<StartedJob | undefined> {
    return (await this.read(key, 'pid')) === undefined ? undefined : { jobId: key };
  }

  async check(jobId: string): Promise<JobStatus> {
    const pid = await this.pidOf(jobId);
    // In this order, a job that ends between the two looks is not taken for a lost one.
    if (await isRunning(pid, markOf(jobId))) return { state: 'running' };
    const exit = await this.read(jobId, 'exit');
    if (exit === '0') return { state: 'succeeded' };
    // If only the shell was killed, Spark must not go on writing. A group's number is not reused while it has members.
    if (exit === undefined && pid > 1 && (await commandLineOf(pid)) === '') signalGroup(pid, 'SIGKILL');
    if ((await this.read(jobId, 'cancelled')) !== undefined) return { state: 'cancelled' };
    const ending = exit === undefined ? 'was killed, or the machine restarted' : `exited with code ${exit}`;
    return { state: 'failed', reason: `Spark ${ending}. Its log ends:\n${await this.logTail(jobId)}` };
  }

  cancel(jobId: string): Promise<void> {
    return cancelProcess(this.folder, jobId);
  }

  /** That of the job's shell, which leads its process group. */
  async pidOf(jobId: string): Promise<number> {
    return Number(await this.read(jobId, 'pid'));
  }

  describe(jobId: string): string {
    return join(this.folder, jobId, 'spark.log');
  }

  private async read(jobId: string, name: string): Promise<string | undefined> {
    const bytes = await disk.read(join(this.folder, jobId, name));
    return bytes && new TextDecoder().decode(bytes).trim();
  }

  private async logTail(jobId: string): Promise<string> {
    const log = await disk.stat(this.describe(jobId));
    const tail = log && (await disk.readRange(log.uri, Math.max(0, log.size - LOG_TAIL_BYTES), LOG_TAIL_BYTES));
    return withoutSecrets(lastLines(new TextDecoder().decode(tail), 6));
  }
}

export async function cancelProcess(folder: string, jobId: string): Promise<void> {
  const pidFile = join(folder, jobId, 'pid');
  await disk.write(join(folder, jobId, 'cancelled'), '');
  // Taking the claim stops a start that is still on its way.
  await disk.create(pidFile, '0');
  await stopGroup(Number(new TextDecoder().decode(await disk.read(pidFile))), markOf(jobId), STOP_GRACE_MS);
}

function markOf(jobId: string): string {
  return `rulewright-job-${jobId}`;
}
