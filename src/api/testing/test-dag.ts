import { randomUUID } from 'node:crypto';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { WorkflowFailedError } from '@temporalio/client';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { DefaultLogger, Runtime, Worker, type WorkflowBundle } from '@temporalio/worker';
import type { Config } from '../../dags/builders.js';
import { functionsIn, type Project, projectOf, workflowsIn } from '../../dags/config/load.js';
import type { Request } from '../../dags/messages.js';
import type { Dag } from '../../dags/model.js';
import { DagStore } from '../../dags/scheduler/dag-store.js';
import { checkParams, checkRequest } from '../../dags/scheduler/requests.js';
import { datasetsOf, triggersOf } from '../../dags/waits.js';
import { RulewrightError, unknownName } from '../../errors.js';
import { packagePath } from '../../package.js';
import { dateIn } from '../../rules/clock.js';
import type { Params } from '../../rules/ruleset.js';
import { millisOf } from '../../rules/time.js';
import { ensureTimeSkippingServer } from '../../spark/setup/tools.js';
import { disk } from '../../store/disk.js';
import { Store } from '../../store/store.js';
import { type DagRunSummary, summaryOf } from '../dag-runs.js';
import type { ConfigOptions } from '../deploy-dags.js';
import { bundleWith, workflowBundle } from '../temporal/bundle.js';
import { ask, replyTo } from '../temporal/dag-client.js';
import { type Stub, Stubs } from './stubs.js';

export interface TestArrival {
  dataset: string;
  /** Default: the test's date. */
  date?: string | undefined;
  version?: string | undefined;
  /** How long after the run was due it comes, such as `3h`. Default: before that. */
  after?: string | undefined;
}

export interface TestDagOptions extends ConfigOptions {
  /** The DAG's id. Default: that of the only one. */
  dag?: string | undefined;
  /** Default: today in the DAG's zone. */
  date?: string | undefined;
  params?: Params | undefined;
  /** A dataset's name alone means that it is there from the start. */
  arrivals?: readonly (string | TestArrival)[] | undefined;
  /** By the name of the task that each stands for. */
  stubs?: Record<string, Stub> | undefined;
  /** Your real activities, for the tasks and hooks that have no stub. Default: those that the configuration names. */
  activities?: object | undefined;
}

/** The date's last run. Data that comes late may have led to more than one. */
export interface DagTestResult extends Pick<DagRunSummary, 'tasks' | 'error' | 'hooks'> {
  /** `not-started` is for a DAG whose trigger the arrivals did not meet. */
  status: DagRunSummary['status'] | 'not-started';
  runs: number;
}

/** A request to the scheduler, and how long after the start it is made. */
type Event = [afterMs: number, request: Request];

const TASK_QUEUE = 'rulewright-test';
const WORKFLOWS = packagePath('dist', 'workflows', 'testing.js');
const bundles = new Map<string | undefined, Promise<WorkflowBundle>>();

/**
 * Runs one date of a DAG through the real scheduler and workflows, on a server of its own that skips waiting time. No task
 * reaches Spark or sends a request. `config` is a configuration, or the path of one.
 */
export async function testDag(config: Config | string, options: TestDagOptions = {}): Promise<DagTestResult> {
  const project = await projectOf(config, options.folder);
  const original = chosenDag(project, options.dag);
  const { date = dateIn(original.timezone, Date.now()) } = options;
  const events = eventsOf(original, date, options.arrivals ?? []);
  const own = options.activities ?? (project.activities === undefined ? {} : await functionsIn(project.activities));
  const stubs = new Stubs(original, options.stubs ?? {}, own, await workflowsOf(project));
  // As defaults, they also reach a run that data starts.
  const dag = { ...(await stubs.dag()), params: { ...original.params, ...checkParams(original, options.params) } };

  quietenSdk();
  const [path, bundle] = await Promise.all([
    ensureTimeSkippingServer((line) => process.stderr.write(`${line}\n`)),
    bundleFor(project.workflows),
  ]);
  const environment = await TestWorkflowEnvironment.createTimeSkipping({
    server: { executable: { type: 'existing-path', path } },
  });
  const dags = new DagStore(new Store(await mkdtemp(join(tmpdir(), 'rulewright-test-'))));
  try {
    const { pools } = project;
    await dags.writeDeployment({
      id: randomUUID(),
      taskQueue: TASK_QUEUE,
      searchAttributes: false,
      datasets: {},
      pools,
      dags: [dag],
    });
    const worker = await Worker.create({
      connection: environment.nativeConnection,
      taskQueue: TASK_QUEUE,
      workflowBundle: bundle,
      activities: stubs.activities(dags.store),
    });
    const result = await worker.runUntil(() => play(environment, dags, { dag, date, events }));
    if (stubs.mistake) throw stubs.mistake;
    return result;
  } finally {
    await environment.teardown();
    await disk.remove(dags.store.root);
  }
}

async function workflowsOf({ workflows }: Project): Promise<(name: string) => boolean> {
  // A module that loads only within a workflow is taken on trust.
  const names = workflows === undefined ? [] : await workflowsIn(workflows);
  return (name) => names === undefined || names.includes(name) || names.includes('default');
}

/** Bundling takes seconds, and a file of tests would repeat it for each. */
function bundleFor(workflows: string | undefined): Promise<WorkflowBundle> {
  const make = () =>
    workflows === undefined ? workflowBundle(undefined, WORKFLOWS) : bundleWith(workflows, {}, WORKFLOWS);
  const bundle = bundles.get(workflows) ?? make();
  bundles.set(workflows, bundle);
  return bundle;
}

function chosenDag({ dags }: Project, id: string | undefined): Dag {
  const ids = dags.map((dag) => dag.id);
  const [only, ...others] = dags.filter((dag) => dag.id === (id ?? dag.id));
  if (only && others.length === 0) return only;
  if (id !== undefined) throw unknownName('DAG', id, ids, '');
  throw new RulewrightError('usage', `The configuration has ${ids.length} DAGs. Name one as "dag".`);
}

function eventsOf(dag: Dag, date: string, arrivals: readonly (string | TestArrival)[]): Event[] {
  const known = datasetsOf([dag]);
  const events = arrivals.map((given): Event => {
    const { after = '0s', ...arrival } = typeof given === 'string' ? { dataset: given } : given;
    if (!known.includes(arrival.dataset)) throw unknownName(`dataset of ${dag.id} named`, arrival.dataset, known, '');
    if (Number.isNaN(millisOf(String(after)))) {
      throw new RulewrightError('usage', `The "after" of ${arrival.dataset} must be a length of time, such as 3h.`);
    }
    return [
      millisOf(after),
      checkRequest({ type: 'arrival', ...arrival, date: (arrival as TestArrival).date ?? date }),
    ];
  });
  const isLeftToData = arrivals.some((given) =>
    triggersOf(dag).includes(typeof given === 'string' ? given : given.dataset),
  );
  if (!isLeftToData) events.push([0, checkRequest({ type: 'trigger', dagId: dag.id, date })]);
  return events.sort(([a], [b]) => a - b);
}

async function play(
  environment: TestWorkflowEnvironment,
  dags: DagStore,
  { dag, date, events }: { dag: Dag; date: string; events: readonly Event[] },
): Promise<DagTestResult> {
  const { client } = environment;
  const send = async (request: Request): Promise<unknown> =>
    replyTo(client, TASK_QUEUE, await ask(client, TASK_QUEUE, request), new AbortController().signal);
  let clock = 0;
  for (const [afterMs, request] of events) {
    if (afterMs > clock) await environment.sleep(afterMs - clock);
    clock = afterMs;
    await send(request);
  }
  for (;;) {
    const run = await dags.latest(dag.id, date);
    if (!run) return { status: 'not-started', tasks: [], error: null, hooks: [], runs: 0 };
    // Time is skipped while a result is awaited.
    await client.workflow
      .getHandle(run.start.workflowId)
      .result()
      .catch((error) => {
        if (!(error instanceof WorkflowFailedError)) throw error;
      });
    // Once this is answered, the scheduler has entered any run that follows from the ending.
    await send({ type: 'review', dagId: dag.id });
    const latest = await dags.latest(dag.id, date);
    if (latest?.start.number !== run.start.number) continue;
    const { status, tasks, error, hooks } = summaryOf(latest);
    return { status, tasks, error, hooks, runs: latest.start.number };
  }
}

/** The SDK logs each start and each failed try. A runtime that the test has set up or used already is left as it is. */
function quietenSdk(): void {
  try {
    Runtime.install({
      logger: new DefaultLogger('ERROR'),
      telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' } } },
    });
  } catch {}
}
