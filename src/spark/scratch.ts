import { randomUUID } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CompileOptions } from '../compile/compile.js';
import type { ExportPlan, Plan, Source } from '../compile/plan.js';
import type { Query } from '../compile/queries/query.js';
import { messageOf, RulewrightError } from '../errors.js';
import { nameOf } from '../input/files.js';
import type { SourceFile } from '../rules/document/document.js';
import { anywhere } from '../store/anywhere.js';
import { isS3 } from '../store/locations.js';
import { type Engine, isService, type RunnerConfig, type SparkLine } from '../store/runner-config.js';
import { jobArtifact } from './artifact.js';
import { type JobOutcome, reportFormat, type Task, taskFormat } from './protocol.js';
import { runnerIn } from './runners/factory.js';
import { awaitEnd } from './runners/polling.js';
import type { JobSpec } from './runners/runner.js';
import type { WarmSession } from './session.js';
import type { Progress } from './setup/environments.js';

/** For calls that start Spark outside a workflow. */
export interface SparkOptions {
  /** Default: `RULEWRIGHT_SPARK`, else the newest that the machine's Python can run. */
  spark?: SparkLine | undefined;
  progress?: Progress | undefined;
  /** Aborting stops Spark. */
  signal?: AbortSignal | undefined;
  /** A job that is up already, for work that is small and local. */
  session?: WarmSession | undefined;
}

type AnyPlan = Plan | ExportPlan | Query;

interface Extras {
  /** Where the job writes rows. */
  folder?: string;
  inputBytes?: number;
}

/** A temporary folder for one job that leaves no record: a test, a deep validation, an export or a query. */
export class Scratch {
  private files = 0;

  /** The folder's name is the job's key. */
  constructor(readonly folder: string) {}

  static async use<Result>(work: (scratch: Scratch) => Promise<Result>, parent: string = tmpdir()): Promise<Result> {
    const scratch = new Scratch(`${parent}/rulewright-${randomUUID()}`);
    if (!isS3(parent)) await mkdir(scratch.folder, { recursive: true, mode: 0o700 });
    try {
      return await work(scratch);
    } finally {
      await scratch.remove();
    }
  }

  async file(extension: string, content: string | Uint8Array): Promise<string> {
    const path = `${this.folder}/${++this.files}${extension}`;
    await anywhere.write(path, content);
    return path;
  }

  /** Gives the job a copy of the user's Python file, if there is one, and says so in the compiler's terms. */
  async withFunctions(file: SourceFile | undefined): Promise<Pick<CompileOptions, 'functions' | 'functionsSource'>> {
    if (!file) return {};
    return { functions: await this.file('.py', file.bytes), functionsSource: file.name };
  }

  async prepare(
    kind: Task['kind'],
    plans: readonly AnyPlan[],
    { folder = '', inputBytes = 0 }: Extras,
  ): Promise<JobSpec> {
    const work: Task['work'] = [];
    for (const plan of plans) work.push({ plan: await this.file('.json', JSON.stringify(plan)), folder });
    const task = taskFormat.text({ kind, work, report: this.reportUri() });
    return {
      key: nameOf(this.folder),
      artifact: await this.file('.py', await jobArtifact()),
      task: await this.file('.json', task),
      inputBytes,
      usesS3: [
        folder,
        this.folder,
        ...plans
          .flatMap(sourcesOf)
          .flatMap(({ parts }) => parts)
          .flatMap(({ files }) => files.slice(0, 1)),
      ].some(isS3),
      logs: `${this.folder}/logs`,
    };
  }

  reportUri(instance?: string): string {
    return [this.folder, instance, 'report.json'].filter(Boolean).join('/');
  }

  async outcomes(instance?: string): Promise<JobOutcome[] | undefined> {
    return (await reportFormat.read(anywhere, this.reportUri(instance)))?.outcomes;
  }

  /** What is left behind does no harm, and must not hide the job's own outcome. */
  remove(): Promise<void> {
    return anywhere.remove(this.folder).catch(() => {});
  }

  /** Carries out every plan in one Spark session. */
  async execute(
    kind: Task['kind'],
    plans: readonly AnyPlan[],
    {
      spark,
      engine,
      progress,
      signal,
      session,
      runner: config = { kind: 'local', spark, engine },
    }: SparkOptions & { engine?: Engine | undefined; runner?: RunnerConfig | undefined },
    extras: Extras = {},
  ): Promise<JobOutcome[]> {
    const spec = await this.prepare(kind, plans, extras);
    if (session && (await session.suits(config, spec))) return session.carryOut(spec, () => this.outcomes(), signal);
    const runner = await runnerIn(this.folder, config, progress);
    const { jobId, instance } = await runner.start(spec);
    if (isService(config)) progress?.(`Submitted job ${jobId} to ${config.kind}`);
    const status = await awaitEnd(runner, jobId, {
      sleep: (ms) => (signal?.aborted ? runner.cancel(jobId) : sleep(ms, undefined, { signal }).catch(() => {})),
      onError: (error) => {
        if (!isService(config)) throw error;
        progress?.(`Trying again after: ${messageOf(error)}`);
      },
    });
    if (status.state === 'cancelled') {
      throw new RulewrightError(signal?.aborted ? 'cancelled' : 'job', 'Cancelled. Spark has been stopped.');
    }
    const outcomes = await this.outcomes(instance);
    if (outcomes) return outcomes;
    throw new RulewrightError(
      'job',
      status.state === 'failed' ? status.reason : 'Spark ended without writing its report.',
    );
  }
}

function sourcesOf(plan: AnyPlan): Source[] {
  return 'frames' in plan ? plan.frames.flatMap((frame) => ('source' in frame ? [frame.source] : [])) : [plan.source];
}
