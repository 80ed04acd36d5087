import type { Values } from '../compile/history.js';
import type { Dag, TaskOfKind } from '../dags/model.js';
import { ruleRequestOf } from '../dags/rule-request.js';
import { TemplateError } from '../dags/template.js';
import { RulewrightError } from '../errors.js';
import type { Input } from '../input/input.js';
import { dateIn, startOfDate } from '../rules/clock.js';
import { parseExactly } from '../rules/document/exact.js';
import { spelledFields } from '../rules/sql/types.js';
import type { Setting, TextRow } from '../rulesets/drafts/model.js';
import { textRowOf } from '../rulesets/drafts/rows.js';
import { prepareTest } from '../rulesets/testing/prepare.js';
import { invalidRules } from '../rulesets/user-files.js';
import { byRole } from '../rulesets/versions/library.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { inputFieldsOf, withResult } from '../runs/audit/stored-run.js';
import { isRunId } from '../runs/ids.js';
import type { RunRequest } from '../runs/model.js';
import { queriesFolder } from '../store/locations.js';
import { Store } from '../store/store.js';
import { dagStoreOf } from './dags.js';
import type { DiffOptions } from './diff-sides.js';
import { listRuns } from './list-runs.js';
import { loadInput } from './load.js';
import { endedOrHeld, type StoreOptions } from './runs.js';
import { findVersion } from './versions.js';

/** Something that shows what a ruleset is run on: one of its runs, a DAG's task, or one of its test files. */
export interface Basis {
  /** A run's id, `task:<dag>/<task>` or `test:<file>`. */
  id: string;
  kind: 'run' | 'task' | 'test';
  title: string;
}

export interface Sample {
  setting: Setting;
  rows: TextRow[];
  /** Why there are no rows. */
  note: string | null;
}

const RUNS_SEARCHED = 200;
const MAX_RUNS = 30;
const SAMPLE_ROWS = 100;

/** The likeliest first. */
export async function listBases(name: string, options: StoreOptions): Promise<Basis[]> {
  const { version } = await findVersion(name, options);
  const runs = (await listRuns({ ...options, limit: RUNS_SEARCHED }))
    .filter(({ rulesetVersion, rows }) => rows && rulesetVersion?.startsWith(`${name}@`))
    .filter(({ status }) => status === 'published' || status === 'held')
    .slice(0, MAX_RUNS);
  const tests = version.files.filter(({ role }) => role === 'test');
  return [
    ...runs.map(
      ({ runId, date, rulesetVersion }): Basis => ({
        id: runId,
        kind: 'run',
        title: `The run of ${date}, under ${rulesetVersion}`,
      }),
    ),
    ...[...(await tasksOf(name, options)).keys()].map(
      (id): Basis => ({ id, kind: 'task', title: `Today's input of ${id.slice('task:'.length)}` }),
    ),
    ...tests.map(({ name }): Basis => ({ id: `test:${name}`, kind: 'test', title: `The cases of ${name}` })),
  ];
}

/** Starts no Spark. */
export async function sampleOfBasis(name: string, id: string, options: StoreOptions): Promise<Sample> {
  if (isRunId(id)) return sampleOfRun(new Store(options.store), id);
  if (id.startsWith('test:')) return sampleOfTest(name, id.slice('test:'.length), options);
  const request = await requireTask(name, id, options);
  const { params = {}, timeZone = 'UTC', date = '', decisions = [] } = request;
  const input = await loadInput(request.input, request);
  const setting = {
    columns: spelledFields(input.columns),
    params,
    now: startOfDate(timeZone, date),
    timeZone,
    decisions,
  };
  return { setting, rows: await firstRows(input, setting), note: null };
}

/** What a draft is compared with. */
export async function baselineOf(name: string, id: string, options: StoreOptions): Promise<Omit<DiffOptions, 'rules'>> {
  if (isRunId(id)) return { against: id };
  const request = await requireTask(name, id, options);
  const { rules, input, schema, read, partitionFilter, params, date, timeZone, runner, output } = request;
  const scratch = queriesFolder(output);
  return { against: rules, input, schema, read, partitionFilter, params, date, timeZone, runner, scratch };
}

/** The tasks of deployed DAGs that apply rules. */
export async function ruleTasks(options: StoreOptions): Promise<{ dag: Dag; task: TaskOfKind<'apply-rules'> }[]> {
  const { dags = [] } = (await dagStoreOf(options).deployment()) ?? {};
  return dags.flatMap((dag) => dag.tasks.flatMap((task) => (task.kind === 'apply-rules' ? [{ dag, task }] : [])));
}

/** Leaves out a task whose input depends on an earlier one. */
async function tasksOf(name: string, options: StoreOptions): Promise<Map<string, RunRequest>> {
  const requests = new Map<string, RunRequest>();
  for (const { dag, task } of await ruleTasks(options)) {
    if (parseReference(task.rules)?.name !== name) continue;
    const scope = { ds: dateIn(dag.timezone, Date.now()), dag: dag.id, params: dag.params };
    try {
      requests.set(`task:${dag.id}/${task.name}`, ruleRequestOf(task, scope, dag.folder));
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
    }
  }
  return requests;
}

async function requireTask(name: string, id: string, options: StoreOptions): Promise<RunRequest> {
  const request = (await tasksOf(name, options)).get(id);
  if (request) return request;
  throw new RulewrightError(
    'usage',
    `${id} is neither a run nor a deployed task that applies ${name}. Choose another.`,
  );
}

async function sampleOfRun(store: Store, runId: string): Promise<Sample> {
  const run = withResult(await endedOrHeld(store, runId));
  const { input, schema, params = {}, timeZone, decisions = [], ...reading } = run.settings;
  const setting = { columns: spelledFields(inputFieldsOf(run)), params, now: run.logicalTime, timeZone, decisions };
  try {
    const rows = await firstRows(await loadInput(input, { ...reading, schema: schema ?? undefined }), setting);
    return { setting, rows, note: null };
  } catch (error) {
    if (!(error instanceof RulewrightError)) throw error;
    return { setting, rows: [], note: `The input of that run can no longer be read. ${error.message}` };
  }
}

async function sampleOfTest(name: string, fileName: string, options: StoreOptions): Promise<Sample> {
  const { library, version } = await findVersion(name, options);
  const { tests, ...given } = byRole(await library.filesOf(version));
  const file = tests.find((test) => test.name === fileName);
  if (!file) throw new RulewrightError('usage', `${name} has no test ${fileName}. Choose another.`);
  const prepared = await prepareTest(file, given);
  if ('problems' in prepared) throw invalidRules(prepared.problems);
  const { params = {}, now = version.time, timeZone, decision = [] } = prepared.test;
  const lines = prepared.rows.split('\n').filter(Boolean).slice(0, SAMPLE_ROWS);
  return {
    setting: { columns: spelledFields(prepared.columns), params, now, timeZone, decisions: [decision].flat() },
    rows: lines.map((line) => textRowOf(parseExactly(line) as Values, prepared.columns)),
    note: null,
  };
}

async function firstRows(input: Input, { columns }: Setting): Promise<TextRow[]> {
  return (await input.sample(SAMPLE_ROWS)).flatMap((row) => ('values' in row ? [textRowOf(row.values, columns)] : []));
}
