import { mkdir, mkdtemp, rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { RulewrightError } from '../errors.js';
import { MINUTE_MS } from '../rules/time.js';
import { disk } from '../store/disk.js';
import type { RunnerConfig } from '../store/runner-config.js';
import { jobArtifact } from './artifact.js';
import type { JobOutcome } from './protocol.js';
import { taskFormat } from './protocol.js';
import { localSpark } from './runners/launchers.js';
import { ProcessRunner } from './runners/process.js';
import type { JobSpec } from './runners/runner.js';
import type { Progress } from './setup/environments.js';
import { findPython } from './setup/python.js';
import { sparkTool } from './setup/tools.js';
import { waitUntil } from './setup/wait-until.js';

/** More would keep everyone else waiting, so it gets a job of its own. */
const MAX_INPUT_BYTES = 16 * 2 ** 20;
const MAX_TASK_MS = 180_000;
const IDLE_MS = 20 * MINUTE_MS;
const POLL_MS = 15;

interface Job {
  folder: string;
  runner: ProcessRunner;
}

/** The job, kept up on local Spark, so that small tasks need not wait for Java. It starts with the first, and takes one at a time. */
export class WarmSession {
  private job: Job | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private tasks = 0;
  private idleTimer: NodeJS.Timeout | undefined;
  private isClosed = false;
  private python: ReturnType<typeof findPython> | undefined;

  constructor(private readonly progress: Progress) {}

  async suits(config: RunnerConfig, { inputBytes, usesS3 }: JobSpec): Promise<boolean> {
    if (config.kind !== 'local' || config.engine === 'sail' || config.sparkConf) return false;
    this.python ??= findPython();
    const python = await this.python;
    return !usesS3 && inputBytes <= MAX_INPUT_BYTES && sparkTool(config.spark, python) === sparkTool(undefined, python);
  }

  /** A task that is aborted while it waits its turn is never begun. */
  carryOut(
    spec: JobSpec,
    outcomes: () => Promise<JobOutcome[] | undefined>,
    signal?: AbortSignal,
  ): Promise<JobOutcome[]> {
    return this.inTurn(async () => {
      if (signal?.aborted || this.isClosed) throw new RulewrightError('cancelled', 'Cancelled before it began.');
      clearTimeout(this.idleTimer);
      try {
        return await this.handOver(spec, outcomes);
      } catch (error) {
        await this.stop();
        throw error;
      } finally {
        this.idleTimer = setTimeout(() => this.inTurn(() => this.stop()).catch(() => {}), IDLE_MS).unref();
      }
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.inTurn(() => this.stop());
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.queue.then(work);
    this.queue = turn.catch(() => {});
    return turn;
  }

  private async handOver({ task }: JobSpec, outcomes: () => Promise<JobOutcome[] | undefined>): Promise<JobOutcome[]> {
    const { folder, runner } = await this.runningJob();
    await rename(task, join(folder, 'inbox', `${++this.tasks}.json`));
    const look = async (): Promise<JobOutcome[] | undefined> => {
      // The status is taken first, so that a job which reports and then ends is not taken to have died.
      const status = await runner.check(basename(folder));
      const reported = await outcomes();
      if (reported) return reported;
      if (status.state === 'failed') throw new RulewrightError('job', status.reason);
      if (status.state !== 'running' || this.isClosed) throw new RulewrightError('job', 'Spark has been stopped.');
      return undefined;
    };
    const found = await waitUntil(look, MAX_TASK_MS, POLL_MS);
    if (found) return found;
    throw new RulewrightError(
      'job',
      `Spark gave no answer in ${MAX_TASK_MS / MINUTE_MS} minutes, and was stopped. Look for a rule that makes a huge value.`,
    );
  }

  private async runningJob(): Promise<Job> {
    const { job } = this;
    if (!job) return this.start();
    const { state } = await job.runner.check(basename(job.folder));
    return state === 'running' ? job : this.start();
  }

  private async start(): Promise<Job> {
    await this.stop();
    const folder = await mkdtemp(join(tmpdir(), 'rulewright-session-'));
    const job = { folder, runner: new ProcessRunner(folder, localSpark({ progress: this.progress })) };
    this.job = job;
    const inbox = { folder: join(folder, 'inbox'), owner: process.pid };
    const artifact = join(folder, 'job.py');
    const task = join(folder, 'task.json');
    await mkdir(inbox.folder);
    await disk.write(artifact, await jobArtifact());
    await disk.write(task, taskFormat.text({ kind: 'preview', work: [], report: '', inbox }));
    await job.runner.start({ key: basename(folder), artifact, task, inputBytes: 0 });
    return job;
  }

  private async stop(): Promise<void> {
    const { job } = this;
    if (!job) return;
    this.job = undefined;
    await job.runner.cancel(basename(job.folder));
    await disk.remove(job.folder);
  }
}
