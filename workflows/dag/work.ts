import {
  ApplicationFailure,
  ChildWorkflowFailure,
  executeChild,
  isCancellation,
  patched,
  type RetryPolicy,
  scheduleActivity,
  sleep,
  TerminatedFailure,
  workflowInfo,
} from '@temporalio/workflow';
import { MAX_OUTPUT_BYTES } from '../../src/dags/limits.js';
import { SEARCH_KEYS } from '../../src/dags/messages.js';
import type { Hook, TaskOfKind, WorkTask } from '../../src/dags/model.js';
import { retryPauseMs } from '../../src/dags/retries.js';
import { ruleRequestOf } from '../../src/dags/rule-request.js';
import { bytesOf } from '../../src/dags/sizes.js';
import { renderValue, type Scope, scopeReadBy } from '../../src/dags/template.js';
import type { ErrorCode } from '../../src/errors.js';
import { millisOf } from '../../src/rules/time.js';
import { NO_NEW_INPUT, RUN_WORKFLOW, type RunResult } from '../../src/runs/model.js';
import { activity, shielded } from '../activity.js';
import { closeRun } from '../steps.js';
import { causeOf, failed, isIdTaken, outcomeOf, type TaskOutcome, TIMED_OUT, within } from './outcome.js';
import { withRoomFor } from './room.js';
import { type ChildOptions, runSparkTask } from './spark-task.js';
import { stopStrays } from './steps.js';

/** A task, or one item of it, with all that it takes to carry it out. */
export interface Work {
  task: WorkTask;
  scope: Scope;
  folder: string;
  /** Begins the ids of its child workflows. */
  id: string;
  /** The same for all tries, and new once the task is cleared. */
  key: string;
  searchAttributes: boolean;
  /** For a fan-out: no template reads its output, so one that is too large to keep need not fail it. */
  isOutputUnread?: boolean | undefined;
}

export interface Tries {
  /** Runs one try, given its number. */
  attempt(run: (number: number) => Promise<TaskOutcome>): Promise<TaskOutcome>;
  onRetry?(after: TaskOutcome): void;
}

/** The same rules on the same rows would only fail again. */
const FINAL_CODES: string[] = [
  'rules',
  'check',
  'too-many-rejected',
  'guard',
  'rejected',
  'already-ended',
] satisfies ErrorCode[];
/** Temporal stops a workflow at 51,200 events, and the other tasks still need room. */
const MAX_EVENTS_TO_RETRY = 25_000;
const DEFAULT_TIMEOUT: Partial<Record<WorkTask['kind'], string>> = { activity: '1h', webhook: '1m' };

export async function withRetries(work: Work, { attempt, onRetry }: Tries): Promise<TaskOutcome> {
  const { retries = 0 } = work.task;
  for (let left = retries; ; left--) {
    const outcome = await attempt((number) => tryOnce(work, number));
    if (!outcome.mayPass || left === 0) return outcome;
    if (workflowInfo().historyLength > MAX_EVENTS_TO_RETRY) {
      return { ...outcome, detail: `${outcome.detail} (this run has no room for more retries)` };
    }
    onRetry?.(outcome);
    await sleep(retryPauseMs(work.task, retries - left));
  }
}

async function tryOnce(work: Work, number: number): Promise<TaskOutcome> {
  const { task, scope, key } = work;
  const child = childOptions(work, String(number));
  const timeout = task.timeout ?? DEFAULT_TIMEOUT[task.kind];
  const carryOut = async (): Promise<TaskOutcome> => {
    if (task.kind === 'apply-rules') return applyRules(task, work, child);
    if (task.kind === 'spark') return runSparkTask(task, work, child);
    if (task.kind === 'workflow') {
      const args = renderValue(task.args ?? [], scope) as unknown[];
      const options = { ...child, args, taskQueue: task.taskQueue ?? workflowInfo().taskQueue };
      return outputOf(await withRoomFor(args, () => executeChild(task.workflow, options)));
    }
    const report = reportOf(scope, 'task', task.name, `${scope.dag} has reached ${task.name} for ${scope.ds}.`);
    // Temporal's own limit only backs up the timer, which also counts the wait for a worker.
    const limits = { timeoutMs: millisOf(timeout ?? '') + 5000, retry: { maximumAttempts: 1 } };
    // Without `args`, a hook is given the report, but a task is given nothing.
    const target = task.kind === 'activity' ? { args: [], ...task } : task;
    return outputOf(await call(target, { scope, report, key, summary: task.name, ...limits }));
  };
  const outcome = await within(timeout, carryOut).catch(outcomeOf);
  return outcome === TIMED_OUT ? failed(`timed out after ${timeout}`, true) : outcome;
}

/** A child is cancelled, never terminated, and is waited for, so that its Spark job has stopped before another starts. */
export function childOptions({ task, scope, id, searchAttributes }: Work, suffix: string): ChildOptions {
  const attributes = [
    { key: SEARCH_KEYS.dag, value: String(scope.dag) },
    { key: SEARCH_KEYS.date, value: scope.ds },
  ];
  return {
    workflowId: `${id}/${suffix}`,
    staticSummary: `\`${task.name}\` of \`${scope.dag}\` for ${scope.ds}`,
    parentClosePolicy: 'REQUEST_CANCEL',
    cancellationType: 'WAIT_CANCELLATION_COMPLETED',
    typedSearchAttributes: searchAttributes ? attributes : [],
  };
}

async function applyRules(
  task: TaskOfKind<'apply-rules'>,
  work: Work,
  child: ChildOptions,
  hasStoppedStrays = false,
): Promise<TaskOutcome> {
  try {
    const args = [ruleRequestOf(task, work.scope, work.folder)];
    const run: RunResult = await withRoomFor(args, () => executeChild(RUN_WORKFLOW, { ...child, args }));
    const { runId, output, rejected, rows, rulesetVersion, notUpdated } = run;
    // The tasks after it would read a table or a copy that still shows the result before.
    if (notUpdated && patched('rulewright-not-updated')) {
      return { ...failed(notUpdated), ruleRuns: [{ runId, rulesetVersion }] };
    }
    const detail = `published ${rows.output} of ${rows.input} rows`;
    return {
      state: 'success',
      detail,
      result: { output, runId, rows, rejected },
      ruleRuns: [{ runId, rulesetVersion }],
    };
  } catch (error) {
    if (isIdTaken(error) && !hasStoppedStrays && patched('rulewright-strays')) {
      await shielded(() => stopStrays({}));
      return applyRules(task, work, child, true);
    }
    const cause = error instanceof ChildWorkflowFailure && !isCancellation(error) ? causeOf(error) : undefined;
    if (cause instanceof TerminatedFailure && patched('rulewright-closes-terminated')) {
      // Its job must have stopped before another try starts one.
      const { runId } = (error as ChildWorkflowFailure).execution;
      await shielded(() => closeRun({ workflowId: child.workflowId, runId: runId ?? undefined }));
      return failed('its rule run was terminated', true);
    }
    if (!(cause instanceof ApplicationFailure)) throw error;
    const [about] = (cause.details ?? []) as Partial<Pick<RunResult, 'runId' | 'rulesetVersion'>>[];
    const { runId, rulesetVersion = null } = about ?? {};
    const ruleRuns = runId ? [{ runId, rulesetVersion }] : undefined;
    if (cause.type === NO_NEW_INPUT) return { state: 'skipped', detail: 'there are no new files', ruleRuns };
    return { ...failed(cause.message, !FINAL_CODES.includes(cause.type ?? '')), ruleRuns };
  }
}

export function outputOf(output: unknown): TaskOutcome {
  if (bytesOf(output ?? null) <= MAX_OUTPUT_BYTES) return { state: 'success', result: { output: output ?? null } };
  return outputTooLarge();
}

export function outputTooLarge(): TaskOutcome {
  return failed(`its output is over ${MAX_OUTPUT_BYTES / 1000} KB; give the path of a file instead`);
}

/** What a webhook or a hook is given unless it says otherwise. Chat services show `text`. */
export function reportOf(scope: Scope, event: string, task: string | undefined, text: string): object {
  return { event, dag: scope.dag, date: scope.ds, runId: scope.run_id, task, text };
}

interface Call {
  scope: Scope;
  report: object;
  key: string;
  summary: string;
  timeoutMs: number;
  retry: RetryPolicy;
}

export async function call(target: Hook, { scope, report, key, summary, timeoutMs, retry }: Call): Promise<unknown> {
  const options = { summary, startToCloseTimeout: timeoutMs, retry };
  if (target.kind === 'activity') {
    const args = target.args ? (renderValue(target.args, scope) as unknown[]) : [report];
    const taskQueue = target.taskQueue ?? workflowInfo().taskQueue;
    return withRoomFor(args, () => scheduleActivity(target.activity, args, { ...options, taskQueue }));
  }
  const { kind, url, method, headers, body } = target;
  const webhook = { kind, url, method, headers, body };
  const input = { webhook, scope: scopeReadBy(webhook, scope), report, key };
  return withRoomFor(input, () => activity('rulewrightWebhook', options)(input));
}
