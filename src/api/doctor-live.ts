import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { PLAN_VERSION } from '../compile/plan.js';
import type { Query } from '../compile/queries/query.js';
import { messageOf, RulewrightError } from '../errors.js';
import { describeInput } from '../input/input.js';
import { verifyEvidence } from '../runs/audit/evidence.js';
import { noteUnusedObjects, removeUnusedObjects } from '../runs/audit/unused-objects.js';
import type { RunRequest } from '../runs/model.js';
import { answersOf } from '../spark/answers.js';
import { jobFolders } from '../spark/runners/on-one-machine.js';
import { Scratch } from '../spark/scratch.js';
import { anywhere } from '../store/anywhere.js';
import { catalogColumns } from '../store/aws/catalog-columns.js';
import { awsFailure } from '../store/aws/clients.js';
import { PROBE_TABLE_PREFIX } from '../store/aws/policy.js';
import { absolute, absoluteInput, runsFolder } from '../store/locations.js';
import { isService, regionOf } from '../store/runner-config.js';
import { Store } from '../store/store.js';
import type { Diagnosis, DoctorOptions } from './doctor.js';
import { diagnosisOf } from './doctor.js';
import { type RunToEndOptions, runToEnd } from './run-to-end.js';
import type { RunSummary } from './runs.js';
import { currentUser } from './user.js';

export type LiveOptions = DoctorOptions & Omit<RunToEndOptions, 'onStatus'>;

const INPUT = 'item,price\nA,10.00\nB,19.90\nC,30.00\n';
const RULES = {
  name: 'doctor',
  columns: { price: 'decimal(10,2)' },
  rules: [
    {
      rule_name: 'Discount',
      conditions: [{ expression: "item <> 'A'" }],
      actions: [{ output_col_name: 'price', operation: 'price * 0.75' }],
    },
  ],
  checks: [{ name: 'Expected', expression: 'price IN (10.00, 14.93, 22.50)' }],
};
/** A cold application takes some minutes to start. A job that has not ended by now waits for something. */
const JOB_TIMEOUT_MS = 30 * 60_000;

/** One trial: a folder under the output that only a job and the worker write to, and a table beside the user's. */
class Trial {
  readonly store: Store;
  readonly folder: string;
  readonly table: string | undefined;
  runId: string | undefined;

  constructor(private readonly options: LiveOptions) {
    const id = randomBytes(4).toString('hex');
    this.store = new Store(options.store);
    const parent = options.output === undefined ? this.store.root : runsFolder(absolute(options.output));
    this.folder = `${parent}/_doctor-${id}`;
    this.table = options.table && `${options.table.split('.')[0]}.${PROBE_TABLE_PREFIX}${id}`;
  }

  async run(): Promise<string> {
    const { options, folder, table } = this;
    const { runner, progress } = options;
    const paths = { rules: `${folder}/rules.json`, input: `${folder}/input.csv`, output: `${folder}/out` };
    await anywhere.write(paths.rules, JSON.stringify(RULES));
    await anywhere.write(paths.input, INPUT);
    // One submission shows what is wrong as well as three would.
    const request: RunRequest = { ...paths, table, copy: true, runner: { ...runner, resubmits: 0 }, by: currentUser() };
    const limit = AbortSignal.timeout(JOB_TIMEOUT_MS);
    const summary = await runToEnd(request, {
      ...options,
      signal: AbortSignal.any([options.signal, limit]),
      onStatus: ({ runId, step }) => {
        this.runId = runId ?? undefined;
        progress(`The trial run is at step ${step}`);
      },
    });
    this.runId = summary.runId;
    if (limit.aborted) {
      throw problem(`It had not ended after ${JOB_TIMEOUT_MS / 60_000} minutes. Check the service's quotas and queue.`);
    }
    return this.judge(summary);
  }

  private async judge({ runId, error, notUpdated, rows, rules, jobId, seconds }: RunSummary): Promise<string> {
    if (error) throw problem(`${error}${this.adviceOn(error)}`);
    if (notUpdated) throw problem(notUpdated.replace(/^.*? yet\. |\nOnce that.*$/gs, ''));
    if (rows?.output !== 3 || rules[0]?.fired !== 2) throw problem('The job gave other counts than it should have.');
    const record = await this.store.requireRecord(runId);
    const flawed = (await verifyEvidence(this.store, record)).find(({ ok }) => !ok);
    if (flawed) throw problem(`${flawed.name}: ${flawed.detail}`);
    const engine = `Spark ${record.findings.engine?.spark}`;
    return `job ${jobId} priced 3 rows on ${engine} in ${Math.round(seconds)} s, and they were verified and published`;
  }

  /** A denial that comes from within the job is of the job's role, not of the worker's. */
  private adviceOn(error: string): string {
    const isOfJob = isService(this.options.runner) && /Spark job/.test(error) && /Access ?Denied|\b403\b/i.test(error);
    return isOfJob
      ? "\nThe job's role needs s3:ListBucket and s3:GetObject on the input and the output, and s3:PutObject and s3:DeleteObject under _runs."
      : '';
  }

  /** A first night only makes the table. Later ones add columns, move partitions and may read it. */
  async updateTable(name: string): Promise<string> {
    const { CatalogTable } = await import('../store/aws/catalog.js');
    const table = new CatalogTable(name, regionOf(this.options.runner));
    const { date, settings, findings } = await this.store.requireRecord(this.runId ?? '');
    const { output = '', columns = [] } = findings.result ?? {};
    await table
      .point(date, output, [...catalogColumns(columns), { Name: 'added', Type: 'string' }], settings.output)
      .catch((error) => {
        throw awsFailure(error, `update ${name}`, "Check the worker's permissions.");
      });
    const [partition] = await table.partitions(undefined);
    if (partition?.StorageDescriptor?.Location !== output) throw problem(`${name} does not show the trial's result.`);
    return `${name} was made, updated and read`;
  }

  /** The trial's own input lies where the job may write, which says nothing of whether it may read the user's. */
  async readInput(input: string): Promise<string> {
    const { runner } = this.options;
    const { files } = await describeInput(anywhere, absoluteInput(input), { region: regionOf(runner) });
    const uri = files[0]?.uri ?? input;
    const part = { format: 'text' as const, files: [uri], schema: null, options: {}, where: null, layers: [] };
    const query: Query = {
      formatVersion: PLAN_VERSION,
      settings: {},
      frames: [{ name: 'lines', source: { parts: [part], isRecord: 'true', layers: [] } }],
      answers: [{ name: 'first', sql: 'SELECT length(value) AS length FROM lines LIMIT 1' }],
    };
    try {
      const [outcome] = await Scratch.use((scratch) => scratch.execute('query', [query], this.options), this.folder);
      answersOf(outcome, z.object({ first: z.array(z.unknown()) }));
    } catch (error) {
      throw problem(`${messageOf(error)}${this.adviceOn(messageOf(error))}`);
    }
    return `the job read ${uri}`;
  }

  async cleanUp(): Promise<string> {
    const { store, runId, table, folder } = this;
    const record = runId === undefined ? undefined : await store.read(runId, 'record');
    await anywhere.remove(folder);
    if (record) {
      await noteUnusedObjects(store, [record]);
      await anywhere.remove(store.runUri(record.runId));
      for (const folder of jobFolders(store, `${record.runId}-1`)) await anywhere.remove(folder);
      await removeUnusedObjects(store);
    }
    if (table && record?.status === 'published') {
      const { CatalogTable } = await import('../store/aws/catalog.js');
      await new CatalogTable(table, regionOf(this.options.runner)).remove();
    }
    return "the trial's files, record and table are gone";
  }
}

/** Sends a tiny ruleset through the runner, the store and the catalog, and removes all that it made. */
export async function tryLive(options: LiveOptions): Promise<Diagnosis[]> {
  const { input, output, runner } = options;
  if (isService(runner) && output === undefined) {
    throw new RulewrightError('usage', `A trial on ${runner.kind} needs a place in S3. Give --output.`);
  }
  const trial = new Trial(options);
  const { table } = trial;
  const run = await diagnosisOf('Live run', () => trial.run());
  const found = [run];
  if (run.status === 'ok' && table) found.push(await diagnosisOf('Live catalog', () => trial.updateTable(table)));
  if (run.status === 'ok' && input !== undefined && isService(runner)) {
    found.push(await diagnosisOf('Live input', () => trial.readInput(input)));
  }
  return [...found, await diagnosisOf('Clean-up', () => trial.cleanUp())];
}

function problem(message: string): RulewrightError {
  return new RulewrightError('setup', message);
}
