import { dateIn, wallClock } from '../../rules/clock.js';
import { HOUR_MS } from '../../rules/time.js';
import { firesAt, parseCron } from '../cron.js';
import { type Dag, outOfDates } from '../model.js';
import type { Context } from './context.js';
import { enterRun } from './entry.js';

/** A time on the zone's clock runs once, though Temporal fires twice for it on the night that the clocks go back. */
export async function fire(context: Context, dag: Dag, dueAt: string): Promise<void> {
  const slot = wallClock(dag.timezone, dueAt);
  const date = dateIn(dag.timezone, dueAt);
  if (outOfDates(dag, date)) return;
  const earlier = await context.dags.startsOn(dag.id, date);
  const same = earlier.find((start) => start.slot === slot);
  const isRetry = same?.messageId === context.messageId && same === earlier.at(-1);
  if (!isRetry) {
    const hasRunAlready = same !== undefined || (await isEcho(context, dag, dueAt));
    if (hasRunAlready) return;
  }
  await enterRun(context, dag, date, { reason: 'schedule', dueAt, slot, lane: 'auto' });
}

/** East of Greenwich, Temporal also repeats the hour before that one, at a time that is not on the schedule at all. */
async function isEcho({ dags }: Context, { id, schedule, timezone }: Dag, dueAt: string): Promise<boolean> {
  if (schedule === undefined || firesAt(parseCron(schedule), timezone, dueAt)) return false;
  const hourBefore = new Date(Date.parse(dueAt) - HOUR_MS).toISOString();
  return (await dags.startsOn(id, dateIn(timezone, hourBefore))).some(
    (start) => start.slot !== null && start.dueAt === hourBefore,
  );
}
