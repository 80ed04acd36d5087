import { CancellationScope, condition, defineSignal, setHandler, uuid4, workflowInfo } from '@temporalio/workflow';
import { DECIDE_SIGNAL, type Decision, type Notice } from '../../src/dags/messages.js';
import type { DagRunInput, TaskOfKind, TaskState } from '../../src/dags/model.js';
import { renderPath } from '../../src/dags/rule-request.js';
import { renderText, type Scope } from '../../src/dags/template.js';
import { millisOf } from '../../src/rules/time.js';
import { activity, FOR_MINUTES } from '../activity.js';
import { type TaskOutcome, TIMED_OUT, within } from './outcome.js';
import * as steps from './steps.js';

const DEFAULT_TIMEOUT = '7d';

/** Shows that a task waits, and for what. */
export type ShowWaiting = (waitsFor: TaskState['waitsFor'], detail: string) => void;

/** All that a run waits to be told: by the scheduler, and by whoever approves. */
export class Waits {
  private hasTurn = false;
  private answers = 0;
  private pings = 0;
  private readonly revisions = new Map<string, number>();
  private readonly pastIsMet = new Set<string>();
  /** A task is here while it waits, so that a decision sent at any other time counts for nothing. */
  private readonly decisions = new Map<string, Decision | undefined>();

  constructor(private readonly run: DagRunInput) {
    setHandler(defineSignal<[Decision | undefined]>(DECIDE_SIGNAL), (decision) => {
      if (typeof decision?.approved !== 'boolean' || !this.decisions.has(decision.task)) return;
      this.decisions.set(decision.task, this.decisions.get(decision.task) ?? decision);
    });
  }

  take(notice: Notice): void {
    if (notice.type === 'turn') this.hasTurn = true;
    if (notice.type === 'caught-up') this.answers++;
    if (notice.type === 'past') this.pastIsMet.add(notice.task);
    if (notice.type === 'arrival') {
      this.revisions.set(notice.task, Math.max(notice.revision, this.revisions.get(notice.task) ?? 0));
    }
  }

  turn(): Promise<void> {
    return condition(() => this.hasTurn);
  }

  past(task: string, show: ShowWaiting): Promise<void> {
    this.pastIsMet.delete(task);
    show('past', `waits until ${task} has succeeded for the previous date`);
    return condition(() => this.pastIsMet.has(task));
  }

  async data(task: TaskOfKind<'wait-for-data'>, scope: Scope, show: ShowWaiting): Promise<TaskOutcome> {
    const { name, dataset, timeout = DEFAULT_TIMEOUT, pollEvery = '30s' } = task;
    const path = task.path && renderPath(task.path, scope, this.run.dag.folder);
    const revision = (): number => this.revisions.get(name) ?? 0;
    const arrived = (detail: string, least = 1): TaskOutcome => ({
      state: 'success',
      detail,
      result: { output: path ?? null },
      revision: Math.max(least, revision()),
    });
    const signalled = dataset && `${dataset} for ${renderText(task.date ?? '{{ ds }}', scope)}`;
    const wanted = [signalled, path].filter(Boolean).join(' or ');
    if (revision() > 0) return arrived(`${signalled} has arrived`);
    if (this.run.dataReady) return arrived('taken as ready', 0);

    show('data', `waits for ${wanted}`);
    const options = { summary: `Look for the file of ${name}`, startToCloseTimeout: '1 minute' } as const;
    const polling = activity('rulewrightFindFile', {
      ...options,
      retry: { initialInterval: millisOf(pollEvery), maximumInterval: millisOf(pollEvery), backoffCoefficient: 1 },
    });
    const signalOrFile = async (): Promise<unknown> => {
      const rivals = new CancellationScope();
      try {
        return await rivals.run(() =>
          Promise.race([condition(() => revision() > 0), ...(path ? [polling({ path, insist: true })] : [])]),
        );
      } finally {
        rivals.cancel();
      }
    };
    let hasCome = (await within(timeout, signalOrFile)) !== TIMED_OUT;
    // After an outage the timer fires at once, though the data may have come in time.
    if (!hasCome && dataset) hasCome = await this.catchUp().then(() => revision() > 0);
    if (!hasCome && path) {
      hasCome = await activity('rulewrightFindFile', { ...options, retry: FOR_MINUTES })({ path, insist: false });
    }
    if (hasCome) return arrived(`${revision() > 0 ? signalled : path} has arrived`);
    return {
      state: task.onTimeout === 'skip' ? 'skipped' : 'failed',
      detail: `${wanted} did not arrive within ${timeout}`,
      timedOut: true,
    };
  }

  async approval(task: TaskOfKind<'approval'>, scope: Scope, show: ShowWaiting): Promise<TaskOutcome> {
    const { name, timeout = DEFAULT_TIMEOUT } = task;
    show('approval', `waits for approval${task.message ? `: ${renderText(task.message, scope).slice(0, 1000)}` : ''}`);
    this.decisions.set(name, undefined);
    try {
      await condition(() => this.decisions.get(name) !== undefined, millisOf(timeout));
      const decision = this.decisions.get(name);
      if (!decision) {
        return { state: task.onTimeout === 'skip' ? 'skipped' : 'failed', detail: `nobody decided within ${timeout}` };
      }
      const by = String(decision.by).slice(0, 200);
      const reason = String(decision.reason ?? '').slice(0, 1000);
      const detail = `${decision.approved ? 'approved' : 'rejected'} by ${by}${reason && `: ${reason}`}`;
      const ifRejected = task.onReject === 'fail' ? 'failed' : 'skipped';
      const state = decision.approved ? 'success' : ifRejected;
      return { state, detail, result: { output: decision.approved, by, reason } };
    } finally {
      this.decisions.delete(name);
    }
  }

  /** Waits until the scheduler has handled all that was posted before now, and so has told of any arrival. */
  private async catchUp(): Promise<void> {
    const ping = ++this.pings;
    await steps.post({ type: 'ping', workflowId: workflowInfo().workflowId, id: uuid4() });
    await condition(() => this.answers >= ping, '10 minutes');
  }
}
