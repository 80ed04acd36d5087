import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ExportPlan, Plan } from '../compile/plan.js';
import { RulewrightError } from '../errors.js';
import { localSpark } from '../runners/launchers.js';
import { awaitEnd } from '../runners/polling.js';
import { ProcessRunner } from '../runners/process.js';
import type { Progress } from '../setup/environments.js';
import { disk } from '../store/disk.js';
import { readDocument } from '../store/documents.js';
import { isS3 } from '../store/locations.js';
import type { SparkLine } from '../store/runner-config.js';
import { jobArtifact } from './artifact.js';
import { type Outcome, reportSchema, type Task } from './protocol.js';

/** For calls that start Spark on this machine, outside a workflow. */
export interface SparkOptions {
  /** Default: `RULEWRIGHT_SPARK`, else the newest that the machine's Python can run. */
  spark?: SparkLine | undefined;
  progress?: Progress | undefined;
  /** Aborting stops Spark. */
  signal?: AbortSignal | undefined;
}

/** A temporary folder for one short job that leaves no record: a test, a deep validation or an export. */
export class Scratch {
  private files = 0;

  private constructor(private readonly folder: string) {}

  static async use<Result>(work: (scratch: Scratch) => Promise<Result>): Promise<Result> {
    const folder = await mkdtemp(join(tmpdir(), 'rulewright-'));
    try {
      return await work(new Scratch(folder));
    } finally {
      await disk.remove(folder);
    }
  }

  async file(extension: string, content: string | Uint8Array): Promise<string> {
    const path = join(this.folder, `${++this.files}${extension}`);
    await disk.write(path, content);
    return path;
  }

  /** Carries out every plan in one Spark session. */
  async execute(
    kind: Task['kind'],
    plans: readonly (Plan | ExportPlan)[],
    options: SparkOptions,
    { folder = '', inputBytes = 0 } = {},
  ): Promise<Outcome[]> {
    const report = join(this.folder, 'report.json');
    const work: Task['work'] = [];
    for (const plan of plans) work.push({ plan: await this.file('.json', JSON.stringify(plan)), folder });
    const task: Task = { formatVersion: 1, kind, work, report };
    const runner = new ProcessRunner(this.folder, localSpark(options));
    const spec = {
      artifact: await this.file('.py', await jobArtifact()),
      task: await this.file('.json', JSON.stringify(task)),
    };
    const usesS3 = isS3(folder) || plans.some(({ source }) => source.files.some(isS3));
    const { jobId } = await runner.start({ key: basename(this.folder), inputBytes, usesS3, ...spec });
    const status = await awaitEnd(runner, jobId, {
      sleep: (ms) => (options.signal?.aborted ? runner.cancel(jobId) : sleep(ms)),
      onError: (error) => {
        throw error;
      },
    });
    if (status.state === 'cancelled') throw new RulewrightError('cancelled', 'Cancelled. Spark has been stopped.');
    const outcomes = (await readDocument(disk, report, reportSchema))?.outcomes;
    if (outcomes) return outcomes;
    throw new RulewrightError(
      'job',
      status.state === 'failed' ? status.reason : 'Spark ended without writing its report.',
    );
  }
}
