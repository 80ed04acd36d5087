import { mkdir, mkdtemp, rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { RulewrightError } from '../errors.js';
import { MINUTE_MS } from '../rules/time.js';
import { disk } from '../store/disk.js';
import type { RunnerConfig } from '../store/runner-config.js';
import { jobArtifact } from './artifact.js';
import type { JobOutcome } from './protocol.js';
import { taskFormat } from './protocol.js';
import { relayCommand } from './relay.js';
import { hasClassArchive } from './runners/class-archive.js';
import { localSpark } from './runners/launchers.js';
import { type Launcher, ProcessRunner } from './runners/process.js';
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
/** A relay that has not given its task by then never started. */
const HANDOVER_MS = 30_000;

interface Job {
  folder: string;
  runner: ProcessRunner;
  artifact: string;
}

/** A run's job, as far as it is known before the run has begun. */
export interface ExpectedJob extends Pick<JobSpec, 'inputBytes' | 'inputRows'> {
  config: Extract<RunnerConfig, { kind: 'local' }>;
}

/** The job, kept up on local Spark, so that small tasks need not wait for Java. It starts with the first, and takes one at a time. */
export class WarmSession {
  private job: Job | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private tasks = 0;
  private idleTimer: NodeJS.Timeout | undefined;
  private isClosed = false;
  private expected: ExpectedJob | undefined;
  /** While a run has the job. */
  private loan: { task: string; until: number } | undefined;
  private python: ReturnType<typeof findPython> | undefined;

  /** Without `startsForRuns`, it takes only the run that it is told to expect. */
  constructor(
    private readonly progress: Progress,
    private readonly startsForRuns = true,
  ) {}

  /** Starts a job now, for this one run and tuned to it. If that fails, the run starts its own and says why. */
  expect(finding: Promise<ExpectedJob | undefined>): Promise<void> {
    return this.inTurn(async () => {
      this.expected = (await hasClassArchive()) ? await finding : undefined;
      if (this.expected && !this.isClosed) await this.start();
    }).catch(() => {});
  }

  /** A command that has a run's job carried out here, if it suits and nothing else is under way. It is that job's process. */
  async lend(config: RunnerConfig, spec: JobSpec): Promise<Awaited<ReturnType<Launcher>> | undefined> {
    const mayBegin = this.startsForRuns && (await this.suits(config, spec));
    return this.inTurn(async () => {
      const isExpected = this.job !== undefined && this.expected !== undefined && fits(this.expected, config, spec);
      if (!(mayBegin || isExpected) || this.isClosed || (await this.isLent())) return undefined;
      // A run keeps the job that it was validated with, and a user's own job is another too.
      const artifact = new TextDecoder().decode(await disk.read(spec.artifact));
      if (artifact !== (this.job?.artifact ?? (await jobArtifact()))) return undefined;
      const { folder, runner } = await this.runningJob();
      const task = join(folder, 'inbox', `${++this.tasks}.json`);
      this.loan = { task, until: isExpected ? Number.POSITIVE_INFINITY : Date.now() + HANDOVER_MS };
      this.stopWhenIdle();
      const key = basename(folder);
      const session = {
        pid: await runner.pidOf(key),
        log: runner.describe(key),
        toRemove: isExpected ? folder : undefined,
      };
      return { command: await relayCommand(spec.task, task, session), env: process.env };
    });
  }

  async suits(config: RunnerConfig, { inputBytes, usesS3 }: JobSpec): Promise<boolean> {
    if (await this.isLent()) return false;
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
        this.stopWhenIdle();
      }
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.inTurn(() => this.stop());
  }

  private stopWhenIdle(): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.inTurn(() => this.stop()).catch(() => {}), IDLE_MS).unref();
  }

  /** The task's file is there from the relay's start until the task is done. */
  private async isLent(): Promise<boolean> {
    const { loan, job } = this;
    if (!loan || !job) return false;
    if (loan.until === Number.POSITIVE_INFINITY) return true;
    if (await disk.stat(loan.task)) return (await job.runner.check(basename(job.folder))).state === 'running';
    return Date.now() < loan.until && !(await disk.stat(`${loan.task}.given`));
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
    const { config, ...size } = this.expected ?? { config: undefined, inputBytes: 0 };
    const runner = new ProcessRunner(folder, localSpark({ ...config, progress: this.progress }));
    const job = { folder, runner, artifact: await jobArtifact() };
    this.job = job;
    const inbox = { folder: join(folder, 'inbox'), owner: process.pid, isForOneTask: config !== undefined };
    const artifact = join(folder, 'job.py');
    const task = join(folder, 'task.json');
    await mkdir(inbox.folder);
    await disk.write(artifact, job.artifact);
    await disk.write(task, taskFormat.text({ kind: 'preview', work: [], report: '', inbox }));
    await job.runner.start({ key: basename(folder), artifact, task, ...size });
    return job;
  }

  /** A run's job outlives its worker, and then ends by itself. */
  private async stop(): Promise<void> {
    const { job } = this;
    if (!job || (await this.isLent())) return;
    this.loan = undefined;
    this.job = undefined;
    await job.runner.cancel(basename(job.folder));
    await disk.remove(job.folder);
  }
}

/** Another command's run may come first. */
function fits(expected: ExpectedJob, config: RunnerConfig, { inputBytes, usesS3 }: JobSpec): boolean {
  const isOfThatSize = Math.abs(inputBytes - expected.inputBytes) <= expected.inputBytes / 10;
  return !usesS3 && isOfThatSize && isDeepStrictEqual(JSON.parse(JSON.stringify(expected.config)), config);
}
