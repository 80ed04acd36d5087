import { WorkflowNotFoundError } from '@temporalio/client';
import { DECIDE_SIGNAL, type Decision, endedMessage } from '../dags/messages.js';
import { dagRunId } from '../dags/model.js';
import { Actions } from '../dags/scheduler/actions.js';
import type { DagStore, StoredRun } from '../dags/scheduler/dag-store.js';
import { post } from '../dags/scheduler/post.js';
import { RunQueue } from '../dags/scheduler/queue.js';
import { RulewrightError } from '../errors.js';
import { listed } from '../rules/problems.js';
import { waitUntil } from '../spark/setup/wait-until.js';
import { dagStoreOf, type ProjectOptions, requireDeployed } from './dags.js';
import { withTemporal } from './temporal/connection.js';
import { withSchedulerOf } from './temporal/fit.js';
import { workersOf } from './temporal/pollers.js';
import { describeSchedule } from './temporal/schedules.js';
import { actionBy, currentUser } from './user.js';

const CONFIRM_MS = 15_000;

/** While a DAG is paused its schedule does not fire, and the runs that data starts stay queued. */
export async function setPaused(dagId: string, paused: boolean, options: ProjectOptions): Promise<void> {
  const dags = dagStoreOf(options);
  const { deployment } = await requireDeployed(dags, dagId);
  const { by = currentUser() } = options;
  await withSchedulerOf(dags.store, deployment.taskQueue, options, async ({ client }) => {
    const schedule = await describeSchedule(client, deployment, dagId);
    const handle = schedule && client.schedule.getHandle(schedule.scheduleId);
    await new Actions(dags, { dagId }).add(actionBy(options, paused ? 'pause' : 'resume'));
    await dags.setPaused(dagId, paused);
    await (paused ? handle?.pause(`Paused by ${by}`) : handle?.unpause(`Resumed by ${by}`));
    if (!paused) await post(client, deployment.taskQueue, [{ type: 'review', dagId, id: 'resume' }]);
  });
}

async function openRuns(dags: DagStore, dagId: string, date: string | undefined): Promise<StoredRun[]> {
  const tickets = (await new RunQueue(dags, dagId).open()).filter(
    (ticket) => date === undefined || ticket.date === date,
  );
  const runs: StoredRun[] = [];
  for (const ticket of tickets) runs.push(await dags.run(ticket));
  return runs.filter(({ ending }) => !ending);
}

/** Asks open runs to stop, and gives their ids. With neither `date` nor `all`, only one date may have any. */
export async function cancelDagRuns(
  dagId: string,
  options: ProjectOptions & { date?: string | undefined; all?: boolean | undefined },
): Promise<string[]> {
  const dags = dagStoreOf(options);
  const { deployment } = await requireDeployed(dags, dagId);
  const runs = await openRuns(dags, dagId, options.date);
  const dates = [...new Set(runs.map(({ start }) => start.date))];
  if (dates.length === 0) {
    throw new RulewrightError('usage', `${dagId} has no open run${options.date ? ` for ${options.date}` : ''}.`);
  }
  if (dates.length > 1 && !options.all) {
    throw new RulewrightError('usage', `${dagId} has open runs for ${listed(dates)}. Give --date or --all.`);
  }
  await withTemporal(dags.store, options, async ({ client }) => {
    // The queued go first, or they would take the turns that the others give up.
    for (const { start } of runs.toReversed()) {
      await new Actions(dags, start).add(actionBy(options, 'cancel'));
      await client.workflow
        .getHandle(start.workflowId)
        .cancel()
        .catch(async (error) => {
          if (!(error instanceof WorkflowNotFoundError)) throw error;
          await dags.end(start, { status: 'cancelled', error: null, endedAt: new Date().toISOString(), hooks: [] });
          await post(client, deployment.taskQueue, [endedMessage(start)]);
        });
    }
  });
  return runs.map(({ start }) => dagRunId(start));
}

export interface Decided {
  runId: string;
  task: string;
  /** What the run made of it. Null if no worker has taken it up yet. */
  outcome: string | null;
}

/** Without `task` and `date`, just one approval may be waiting. The first decision to reach the run stands. */
export async function decideApproval(
  dagId: string,
  { task, ...decision }: Omit<Decision, 'task'> & { task?: string | undefined },
  options: ProjectOptions & { date?: string | undefined },
): Promise<Decided> {
  const dags = dagStoreOf(options);
  const { deployment } = await requireDeployed(dags, dagId);
  const waiting = (await openRuns(dags, dagId, options.date)).flatMap(({ start, state }) =>
    state.tasks
      .filter(({ name, waitsFor }) => waitsFor === 'approval' && (task ?? name) === name)
      .map(({ name }) => ({ start, name })),
  );
  const [only, ...others] = waiting;
  if (!only) {
    throw new RulewrightError(
      'usage',
      `No such approval of ${dagId} is waiting. \`rulewright status ${dagId}\` shows what is.`,
    );
  }
  if (others.length > 0) {
    const choices = listed(waiting.map(({ start, name }) => `${name} for ${start.date}`));
    throw new RulewrightError('usage', `Several approvals are waiting: ${choices}. Name the task, and give --date.`);
  }
  const { start, name } = only;
  const outcome = async (): Promise<string | null> => {
    const now = (await dags.state(start)).tasks.find((each) => each.name === name);
    return now?.waitsFor === 'approval' ? null : (now?.detail ?? null);
  };
  await withSchedulerOf(dags.store, deployment.taskQueue, options, async (temporal) => {
    await temporal.client.workflow
      .getHandle(start.workflowId)
      .signal(DECIDE_SIGNAL, { task: name, ...decision })
      .catch((error) => {
        throw error instanceof WorkflowNotFoundError
          ? new RulewrightError('usage', `${dagRunId(start)} has ended meanwhile. Clear the task to decide again.`)
          : error;
      });
    if ((await workersOf(temporal, deployment.taskQueue)) !== 'none') {
      await waitUntil(async () => (await outcome()) !== null, CONFIRM_MS);
    }
  });
  return { runId: dagRunId(start), task: name, outcome: await outcome() };
}
