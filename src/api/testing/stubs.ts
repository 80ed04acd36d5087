// Puts a test's functions in the place of a DAG's tasks, and keeps every task from reaching Spark or the network.
import { ApplicationFailure, activityInfo, getClient } from '@temporalio/activity';
import { createActivities } from '../../../activities/index.js';
import { DECIDE_SIGNAL, dagWorkflowIdIn, STUB_ACTIVITY } from '../../dags/messages.js';
import type { Dag, Hook, Task, TaskOfKind } from '../../dags/model.js';
import type { WebhookCall } from '../../dags/scheduler/webhook.js';
import type { SparkRequest } from '../../dags/spark-request.js';
import { statementsOf } from '../../dags/sql-script.js';
import { renderValue } from '../../dags/template.js';
import { RulewrightError, unknownName } from '../../errors.js';
import { isObject } from '../../rules/read.js';
import type { RunRequest } from '../../runs/model.js';
import type { Store } from '../../store/store.js';

/** Stands for a task. What it is given, and what it may give, depend on the task's kind. Throwing fails the try. */
// biome-ignore lint/suspicious/noExplicitAny: a stub declares the arguments of the task that it stands for
export type Stub = (...args: any[]) => unknown;

const ROWS = { input: 0, output: 0, rejected: 0 };
/** Longer than any wait, so that a file is looked for only at its start and its end. */
const NEVER = '366d';
const HOOK_ACTIVITY = 'rulewrightSkipHook';

export class Stubs {
  private readonly stubs: Map<string, Stub>;
  /** What the test lacked. It is thrown once the run has ended, so that it cannot pass for a failure of the task. */
  mistake: RulewrightError | undefined;

  constructor(
    private readonly original: Dag,
    stubs: Record<string, Stub>,
    /** The user's real activities. */
    private readonly own: object,
    /** Temporal would try for ever to start a workflow that the bundle lacks. */
    private readonly hasWorkflow: (name: string) => boolean,
  ) {
    this.stubs = new Map(Object.entries(stubs));
    const names = original.tasks.map(({ name }) => name);
    for (const [name, stub] of this.stubs) {
      if (!names.includes(name)) throw unknownName('task', name, names, 'Name each stub after its task.');
      if (typeof stub !== 'function') throw new RulewrightError('usage', `The stub of ${name} must be a function.`);
    }
  }

  /** The DAG as it runs in the test. */
  async dag(): Promise<Dag> {
    const { tasks, onFailure, onDeadline, onHold } = this.original;
    return {
      ...this.original,
      onFailure: this.hooks(onFailure) ?? [],
      onDeadline: this.hooks(onDeadline),
      onHold: this.hooks(onHold),
      tasks: await Promise.all(tasks.map((task) => this.task({ ...task, onFailure: this.hooks(task.onFailure) }))),
    };
  }

  activities(store: Store): object {
    const real = createActivities({ store, runners: () => Promise.reject(new Error('A test of a DAG starts no job')) });
    const ofTasks = this.original.tasks.map(({ name }) => [
      activityOf(name),
      (...args: unknown[]) => this.call(name, args),
    ]);
    return {
      ...this.own,
      ...real,
      ...Object.fromEntries(ofTasks),
      [HOOK_ACTIVITY]: async () => {},
      [STUB_ACTIVITY]: (...args: unknown[]) => this.standForChild(args),
      rulewrightWebhook: (call: WebhookCall) => this.standForWebhook(call),
      // These ask about resets, of which a test has none, and which its server cannot list.
      rulewrightStopStrays: async () => {},
      rulewrightFindFile: async ({ insist }: { insist: boolean }) => {
        if (insist) throw ApplicationFailure.create({ message: 'A test has no files', category: 'BENIGN' });
        return false;
      },
      rulewrightSaveTasks: async (input: Parameters<typeof real.rulewrightSaveTasks>[0]) => {
        await real.rulewrightSaveTasks(input);
        // Time stands still while an activity runs, so the decision comes before the timeout.
        for (const { name, waitsFor } of input.tasks) if (waitsFor === 'approval') await this.decide(name);
      },
    };
  }

  private async task(task: Task): Promise<Task> {
    const { name } = task;
    const isStubbed = this.stubs.has(name);
    switch (task.kind) {
      case 'activity':
        return {
          ...task,
          taskQueue: undefined,
          activity: !isStubbed && task.activity in this.own ? task.activity : activityOf(name),
        };
      case 'workflow':
        return {
          ...task,
          taskQueue: undefined,
          workflow: !isStubbed && this.hasWorkflow(task.workflow) ? task.workflow : 'rulewrightStub',
        };
      case 'wait-for-data':
        return isStubbed ? asActivity(task) : { ...task, pollEvery: NEVER };
      case 'branch':
        return isStubbed ? { ...task, on: 'stub', cases: {}, otherwise: await this.chosenBy(name) } : task;
      default:
        return task;
    }
  }

  private async chosenBy(branch: string): Promise<string[]> {
    return [(await this.call(branch, [])) ?? []].flat().map(String);
  }

  private hooks(hooks: Hook[] | undefined): Hook[] | undefined {
    return hooks?.map((hook) => {
      if (hook.kind === 'webhook') return hook;
      return { ...hook, taskQueue: undefined, activity: hook.activity in this.own ? hook.activity : HOOK_ACTIVITY };
    });
  }

  private async call(name: string, args: unknown[]): Promise<unknown> {
    const stub = this.stubs.get(name);
    if (stub) return stub(...args);
    this.mistake ??= new RulewrightError(
      'usage',
      `Task ${name} calls code that the test does not have. Give it a stub, or give the test your activities.`,
    );
    throw ApplicationFailure.nonRetryable(this.mistake.message);
  }

  private async standForChild(args: unknown[]): Promise<unknown> {
    const { workflowType, workflowExecution } = activityInfo();
    const { task: name = '' } = dagWorkflowIdIn(workflowExecution?.workflowId ?? '');
    const stub = this.stubs.get(name);
    if (workflowType === 'rulewrightRun') {
      const request = args[0] as RunRequest;
      const given = await stub?.(request);
      const { rows, ...rest } = isObject(given) ? given : { output: given ?? request.output, rows: undefined };
      const usual = { runId: 'stub', output: request.output, rejected: null, rulesetVersion: null };
      return { ...usual, ...rest, rows: { ...ROWS, ...(isObject(rows) && rows) } };
    }
    if (workflowType === 'rulewrightSpark') {
      const { work, args: jobArgs, scope, runner } = args[0] as SparkRequest;
      const sql = 'sql' in work ? { sql: statementsOf(work.sql, scope).join(';\n') } : work;
      const given = await stub?.({ ...sql, args: jobArgs, runner });
      return { jobId: 'stub', logs: null, cost: null, ...(isObject(given) && given) };
    }
    return this.call(name, args);
  }

  private async standForWebhook({ webhook, scope, report, key }: WebhookCall): Promise<unknown> {
    // A hook's key names no task.
    const { task: name = '' } = dagWorkflowIdIn(key);
    const { url, method = 'POST', headers = {}, body } = webhook;
    // A test needs none of the workers' secrets: a variable stands for itself.
    const variables = JSON.stringify(webhook).matchAll(/\benv\.([\w-]+)/g);
    const env = Object.fromEntries(Array.from(variables, ([, variable = '']) => [variable, `$${variable}`]));
    const request = renderValue({ url, method, headers, body }, { ...scope, env }) as object;
    return (await this.stubs.get(name)?.({ ...request, ...(body === undefined && { body: report }) })) ?? null;
  }

  private async decide(name: string): Promise<void> {
    if (!this.stubs.has(name)) return;
    const given = await this.call(name, []).catch((error) => ({
      approved: false,
      reason: String(error?.message ?? error),
    }));
    if (given === undefined) return;
    const decision = { task: name, by: 'test', ...(isObject(given) ? given : { approved: Boolean(given) }) };
    await getClient()
      .workflow.getHandle(activityInfo().workflowExecution?.workflowId ?? '')
      .signal(DECIDE_SIGNAL, decision);
  }
}

function activityOf(task: string): string {
  return `stub ${task}`;
}

function asActivity(task: TaskOfKind<'wait-for-data'>): Task {
  const { name, after, triggerRule, dependsOnPast, publishes, onFailure, dataset, path, date = '{{ ds }}' } = task;
  const common = { name, after, triggerRule, dependsOnPast, publishes, onFailure };
  return { ...common, kind: 'activity', activity: activityOf(name), args: [{ dataset, path, date }] };
}
