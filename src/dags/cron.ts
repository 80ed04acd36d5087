import { CronExpressionParser } from 'cron-parser';
import { messageOf } from '../errors.js';
import { wallClock } from '../rules/clock.js';
import { DAY_MS, MINUTE_MS } from '../rules/time.js';

/** Temporal's calendars take no other years. */
const FIRST_YEAR = 2000;
const LAST_YEAR = 2100;

export class CronError extends Error {}

/** It matches a wall-clock time when each part does. Months count from 1, and weekdays from Sunday as 0. */
export interface Calendar {
  minutes: number[];
  hours: number[];
  days: number[];
  months: number[];
  weekdays: number[];
  /** Empty for every year. */
  years: number[];
}

const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);
const EVERY_DAY = range(1, 31);
const EVERY_WEEKDAY = range(0, 6);

/** Cron takes either of a day of the month and a weekday, where Temporal wants both, so that makes two calendars. */
export function parseCron(line: string): Calendar[] {
  const parts = line.trim().split(/\s+/);
  if (parts.length !== 5 && !/^@(hourly|daily|weekly|monthly|yearly|annually)$/.test(line)) {
    throw new CronError('it needs five parts: minute, hour, day, month and weekday');
  }
  if (/[LH#]/.test(line.replace(/[a-z]{3}/gi, ''))) throw new CronError('L, H and # are not supported');
  const { minute, hour, dayOfMonth, month, dayOfWeek } = fieldsOf(line);
  const calendar: Calendar = {
    minutes: [...minute.values],
    hours: [...hour.values],
    days: dayOfMonth.values.map(Number),
    months: [...month.values],
    weekdays: EVERY_WEEKDAY.filter((weekday) => dayOfWeek.values.some((value) => Number(value) % 7 === weekday)),
    years: [],
  };
  if (!dayOfMonth.isWildcard && !dayOfWeek.isWildcard) {
    return [
      { ...calendar, weekdays: EVERY_WEEKDAY },
      { ...calendar, days: EVERY_DAY },
    ];
  }
  return [calendar];
}

function fieldsOf(line: string): ReturnType<typeof CronExpressionParser.parse>['fields'] {
  try {
    return CronExpressionParser.parse(line).fields;
  } catch (error) {
    throw new CronError(
      messageOf(error)
        .replace(/^Constraint error, got value (\S+) expected range/, '$1 is not within')
        .replace(/^Invalid explicit day.*/, 'none of its months has such a day'),
    );
  }
}

export function firesOn(calendars: readonly Calendar[], date: string): boolean {
  return calendars.some((calendar) => matchesDay(calendar, new Date(date)));
}

export function firesAt(calendars: readonly Calendar[], timeZone: string, instant: string): boolean {
  const wall = new Date(`${wallClock(timeZone, instant)}Z`);
  const matches = (calendar: Calendar): boolean => matchesTime(calendar, wall);
  return calendars.some(matches) || withSkippedTimes(calendars, timeZone).some(matches);
}

function matchesTime(calendar: Calendar, wall: Date): boolean {
  const { minutes, hours, years } = calendar;
  const isInYear = years.length === 0 || years.includes(wall.getUTCFullYear());
  return (
    isInYear &&
    matchesDay(calendar, wall) &&
    hours.includes(wall.getUTCHours()) &&
    minutes.includes(wall.getUTCMinutes())
  );
}

function matchesDay({ days, months, weekdays }: Calendar, wall: Date): boolean {
  return (
    days.includes(wall.getUTCDate()) && months.includes(wall.getUTCMonth() + 1) && weekdays.includes(wall.getUTCDay())
  );
}

/**
 * Temporal never fires at a time that daylight saving skips. This adds a calendar for each such night, at the first
 * minute after the change, or the last one before it if that is needed to keep the date.
 */
export function withSkippedTimes(calendars: readonly Calendar[], timeZone: string): Calendar[] {
  const matches = (wall: Date): boolean => calendars.some((calendar) => matchesTime(calendar, wall));
  const added = new Map<string, Calendar>();
  for (const [from, to] of skippedSpans(timeZone)) {
    const missed = range(0, (to - from) / MINUTE_MS - 1)
      .map((minutes) => new Date(from + minutes * MINUTE_MS))
      .find(matches);
    const instead = [new Date(to), new Date(from - MINUTE_MS)].find(
      (wall) => wall.getUTCDate() === missed?.getUTCDate(),
    );
    if (!instead || matches(instead)) continue;
    const key = instead.toISOString().slice(5);
    const calendar = added.get(key) ?? {
      minutes: [instead.getUTCMinutes()],
      hours: [instead.getUTCHours()],
      days: [instead.getUTCDate()],
      months: [instead.getUTCMonth() + 1],
      weekdays: EVERY_WEEKDAY,
      years: [],
    };
    calendar.years.push(instead.getUTCFullYear());
    added.set(key, calendar);
  }
  return [...calendars, ...added.values()];
}

/** The wall-clock times that a zone leaves out, each from its first minute up to the first that exists again. */
function skippedSpans(timeZone: string): [number, number][] {
  const offsetAt = (instant: number): number => Date.parse(`${wallClock(timeZone, instant)}Z`) - instant;
  const spans: [number, number][] = [];
  for (let week = Date.UTC(FIRST_YEAR, 0, 2); week < Date.UTC(LAST_YEAR, 11, 20); week += 7 * DAY_MS) {
    let before = week;
    let after = week + 7 * DAY_MS;
    const earlier = offsetAt(before);
    const later = offsetAt(after);
    if (later <= earlier) continue;
    while (after - before > MINUTE_MS) {
      const middle = before + Math.floor((after - before) / MINUTE_MS / 2) * MINUTE_MS;
      if (offsetAt(middle) === earlier) before = middle;
      else after = middle;
    }
    spans.push([after + earlier, after + later]);
  }
  return spans;
}
