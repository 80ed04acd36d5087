import { isDeepStrictEqual } from 'node:util';
import {
  type CalendarSpec,
  type CalendarSpecDescription,
  type Client,
  DAYS_OF_WEEK,
  MONTHS,
  type Range,
  type ScheduleDescription,
  ScheduleNotFoundError,
  type ScheduleOptions,
} from '@temporalio/client';
import { type Calendar, parseCron, withSkippedTimes } from '../../dags/cron.js';
import { FIRING_WORKFLOW } from '../../dags/messages.js';
import type { Dag } from '../../dags/model.js';
import type { Deployment } from '../../dags/scheduler/documents.js';
import { RulewrightError } from '../../errors.js';
import { startOfDate } from '../../rules/clock.js';
import { addDays, millisOf } from '../../rules/time.js';

export interface ScheduleChange {
  change: 'create' | 'update' | 'remove' | 'unchanged';
  apply(): Promise<unknown>;
}

type Owner = Pick<Deployment, 'id' | 'taskQueue'>;

export function scheduleIdOf(dagId: string): string {
  return `rulewright-${dagId}`;
}

/** Undefined if the DAG has none. One that another store deployed is refused, so that a laptop cannot take over production's. */
export async function describeSchedule(
  client: Client,
  owner: Owner,
  dagId: string,
): Promise<ScheduleDescription | undefined> {
  const found = await client.schedule
    .getHandle(scheduleIdOf(dagId))
    .describe()
    .catch((error) => {
      if (!(error instanceof ScheduleNotFoundError)) throw error;
    });
  if (!found || found.memo?.rulewrightStore === owner.id) return found ?? undefined;
  throw new RulewrightError(
    'setup',
    `The Temporal Schedule ${found.scheduleId} was not deployed from this store. Give the --store that it was deployed from, rename the DAG, or delete the schedule in Temporal.`,
  );
}

/** What it takes to make Temporal's schedule fit the DAG. Null if there neither is nor should be one. */
export async function planSchedule(
  client: Client,
  owner: Owner,
  dag: Pick<Dag, 'id'> & Partial<Dag>,
  paused: boolean,
): Promise<ScheduleChange | null> {
  const { id: dagId, schedule, timezone = 'UTC', catchupWindow = '' } = dag;
  const current = await describeSchedule(client, owner, dagId);
  const handle = client.schedule.getHandle(scheduleIdOf(dagId));
  if (schedule === undefined) return current ? { change: 'remove', apply: () => handle.delete() } : null;

  const calendars = withSkippedTimes(parseCron(schedule), timezone);
  const bounds = boundsOf(dag, timezone);
  const wanted = {
    spec: { ...bounds, timezone, calendars: calendars.map((calendar) => specOf(calendar, schedule)) },
    // Temporal's default would drop a firing that came while the last one had no worker.
    policies: { overlap: 'BUFFER_ALL', catchupWindow: millisOf(catchupWindow), pauseOnFailure: false },
    action: {
      type: 'startWorkflow',
      workflowType: FIRING_WORKFLOW,
      workflowId: scheduleIdOf(dagId),
      taskQueue: owner.taskQueue,
      args: [{ dagId }],
      staticSummary: `\`${dagId}\` is due`,
    },
  } satisfies Partial<ScheduleOptions>;
  if (!current) {
    const rest = { scheduleId: handle.scheduleId, memo: { rulewrightStore: owner.id }, state: { paused } };
    return { change: 'create', apply: () => client.schedule.create({ ...wanted, ...rest }) };
  }
  const { spec, policies, action } = current;
  const keepsTimes =
    (spec.timezone || 'UTC') === timezone &&
    isDeepStrictEqual(spec.calendars?.map(calendarOf), calendars) &&
    spec.startAt?.getTime() === bounds.startAt?.getTime() &&
    spec.endAt?.getTime() === bounds.endAt?.getTime() &&
    !spec.intervals?.length &&
    !spec.skip?.length;
  const keepsAction = action.taskQueue === owner.taskQueue && isDeepStrictEqual(action.args, wanted.action.args);
  if (keepsTimes && keepsAction && isDeepStrictEqual(policies, wanted.policies)) {
    return { change: 'unchanged', apply: async () => {} };
  }
  return { change: 'update', apply: () => handle.update(({ state }) => ({ ...wanted, state })) };
}

/** Temporal includes both ends. */
function boundsOf({ startDate, endDate }: Partial<Dag>, timezone: string): { startAt?: Date; endAt?: Date } {
  const startOf = (date: string): number => Date.parse(startOfDate(timezone, date));
  return {
    ...(startDate && { startAt: new Date(startOf(startDate)) }),
    ...(endDate && { endAt: new Date(startOf(addDays(endDate, 1)) - 1000) }),
  };
}

function specOf({ minutes, hours, days, months, weekdays, years }: Calendar, line: string): CalendarSpec {
  const unlessAll = <Value>(values: Value[], all: number): Value[] | '*' => (values.length === all ? '*' : values);
  return {
    comment: years.length > 0 ? 'In place of a time that daylight saving skips' : line.slice(0, 190),
    minute: unlessAll(minutes, 60),
    hour: unlessAll(hours, 24),
    dayOfMonth: unlessAll(days, 31),
    month: unlessAll(
      MONTHS.filter((_, at) => months.includes(at + 1)),
      12,
    ),
    dayOfWeek: unlessAll(
      DAYS_OF_WEEK.filter((_, at) => weekdays.includes(at)),
      7,
    ),
    year: unlessAll(years, 0),
  };
}

function calendarOf({ minute, hour, dayOfMonth, month, dayOfWeek, year }: CalendarSpecDescription): Calendar {
  const values = <Unit>(ranges: readonly Range<Unit>[], numberOf: (unit: Unit) => number = Number): number[] =>
    ranges.flatMap(({ start, end, step }) => {
      const first = numberOf(start);
      const stride = step || 1;
      return Array.from(
        { length: Math.floor(Math.max(0, numberOf(end) - first) / stride) + 1 },
        (_, at) => first + at * stride,
      );
    });
  return {
    minutes: values(minute),
    hours: values(hour),
    days: values(dayOfMonth),
    months: values(month, (name) => MONTHS.indexOf(name) + 1),
    weekdays: values(dayOfWeek, (name) => DAYS_OF_WEEK.indexOf(name)),
    years: values(year),
  };
}

export function nextFiringOf(schedule: ScheduleDescription | undefined): string | null {
  return schedule?.info.nextActionTimes[0]?.toISOString() ?? null;
}
