import {
  ApplicationFailure,
  CancellationScope,
  defineSignal,
  defineUpdate,
  isCancellation,
  patched,
  setHandler,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import { CLEAR_UPDATE, isNotice, NOTICE_SIGNAL, type Notice } from '../../src/dags/messages.js';
import {
  type Clearing,
  type DagRunEnding,
  type DagRunInput,
  dagRunId,
  refOf,
  type TaskStatus,
} from '../../src/dags/model.js';
import { runHasFailed } from '../../src/dags/states.js';
import { millisOf } from '../../src/rules/time.js';
import { shielded } from '../activity.js';
import { asFailure } from '../failure.js';
import { Board } from './board.js';
import { Executor } from './executor.js';
import { Hooks } from './hooks.js';
import { TIMED_OUT, within } from './outcome.js';
import { listenForSlots } from './pools.js';
import * as steps from './steps.js';
import { Waits } from './waits.js';

const FAILURES_NAMED = 5;

/** One run of a DAG for one date. The scheduler starts it, and tells it when its turn has come. */
export async function rulewrightDag(run: DagRunInput): Promise<{ runId: string; tasks: Record<string, TaskStatus> }> {
  const { dag, date } = run;
  const board = new Board(run);
  const waits = new Waits(run);
  const hooks = new Hooks(run, (hook) => board.scopeFor(hook));
  const executor = new Executor(run, board, waits, hooks);
  listenForSlots();
  setHandler(defineSignal<[Notice]>(NOTICE_SIGNAL), (notice) => {
    if (!isNotice(notice) && patched('rulewright-checks-notices')) return;
    if (notice.type === 'held') executor.onHeld(notice);
    else if (notice.type === 'stuck' && patched('rulewright-stuck')) executor.onStuck(notice);
    else waits.take(notice);
  });
  setHandler(defineUpdate<void, [Clearing]>(CLEAR_UPDATE), (clearing) => executor.clear(clearing), {
    validator: (clearing) => {
      if (!executor.isAtWork || !Array.isArray(clearing?.tasks)) {
        throw new Error('This run has no tasks under way to clear.');
      }
    },
  });

  const deadline = new CancellationScope();
  const watchDeadline = (from: number): void => {
    if (dag.deadline === undefined) return;
    const left = Math.max(1, from + millisOf(dag.deadline) - Date.now());
    const tell = (): void =>
      hooks.notify(
        dag.onDeadline ?? dag.onFailure,
        'deadline',
        `${dag.id} has not ended for ${date}, ${dag.deadline} after it was due.`,
      );
    deadline.run(() => sleep(left)).then(tell, () => {});
  };

  const end = async (status: DagRunEnding['status'], error: string | null): Promise<void> => {
    deadline.cancel();
    if (status === 'failed') hooks.notify(dag.onFailure, 'failure', `${dag.id} failed for ${date}. ${error}`);
    const [delivered] = await Promise.all([hooks.delivered(), board.close()]);
    await shielded(() =>
      steps.end({ run: refOf(run), ending: { status, error, endedAt: new Date().toISOString(), hooks: delivered } }),
    );
  };

  if (patched('rulewright-refuses-copies')) {
    const { runId, firstExecutionRunId } = workflowInfo();
    await shielded(() => steps.admit({ run: refOf(run), isReset: runId !== firstExecutionRunId })).catch((error) => {
      throw asFailure(error, {});
    });
  }

  let failure: string | null;
  try {
    // The dates of a backfill are meant to wait for each other.
    if (run.reason !== 'backfill') watchDeadline(Date.parse(run.dueAt));
    await waits.turn();
    if (run.reason === 'backfill') watchDeadline(Date.now());

    const { kept, arrived, versions } = await shielded(() =>
      steps.begin({ run: refOf(run), startedAt: new Date().toISOString() }),
    );
    board.restore(kept);
    for (const arrival of arrived) waits.take({ type: 'arrival', ...arrival });

    const timedOut = (await within(dag.timeout, () => executor.runTasks(versions))) === TIMED_OUT;
    if (timedOut) failure = `It timed out after ${dag.timeout}.`;
    else failure = runHasFailed(dag, board.get) ? failuresOn(board) : null;
  } catch (error) {
    if (isCancellation(error)) await end('cancelled', null);
    throw error;
  }

  await end(failure === null ? 'success' : 'failed', failure);
  if (failure !== null) throw ApplicationFailure.nonRetryable(failure, 'tasks');
  return { runId: dagRunId(run), tasks: Object.fromEntries(board.all().map(({ name, state }) => [name, state])) };
}

function failuresOn(board: Board): string {
  const lines = board.all().flatMap(({ name, state, detail }) => (state === 'failed' ? [`${name}: ${detail}`] : []));
  const more = lines.length > FAILURES_NAMED ? [`…and ${lines.length - FAILURES_NAMED} more tasks`] : [];
  return [...lines.slice(0, FAILURES_NAMED), ...more].join('\n');
}
