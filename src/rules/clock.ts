import { z } from 'zod';
import { HOUR_MS } from './time.js';

const AN_INSTANT = 'must be a time with its zone, such as 2026-01-31T02:00:00Z';

export const dateSchema = z.iso.date('must be a date such as 2026-01-31');

export const instantSchema = z
  .string(AN_INSTANT)
  .transform((text) =>
    text
      .replace(' ', 'T')
      .replace(/(T\d\d:\d\d)(?=[Z+-])/, '$1:00')
      .replace(/([+-]\d\d)(\d\d)$/, '$1:$2'),
  )
  .pipe(z.union([z.iso.datetime({ offset: true, error: AN_INSTANT }), z.iso.date(AN_INSTANT)], AN_INSTANT))
  .transform((text) => new Date(text).toISOString());

/** Spark, unlike JavaScript, minds the letter case of a zone's name. */
export const timeZoneSchema = z
  .string()
  .refine((zone) => canonicalZone(zone) !== undefined, 'must be a time zone such as America/New_York')
  .transform((zone) => canonicalZone(zone) ?? zone);

function canonicalZone(timeZone: string): string | undefined {
  try {
    return new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** What a clock in the zone shows, such as `2026-01-31T02:00`. */
export function wallClock(timeZone: string, instant: string | number): string {
  const twoDigits = { month: '2-digit', day: '2-digit', hour: '2-digit', minute: '2-digit' } as const;
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat('en', { timeZone, hourCycle: 'h23', year: 'numeric', ...twoDigits });
  formats.set(timeZone, format);
  const part = Object.fromEntries(format.formatToParts(new Date(instant)).map(({ type, value }) => [type, value]));
  return `${part.year?.padStart(4, '0')}-${part.month}-${part.day}T${part.hour}:${part.minute}`;
}

export function dateIn(timeZone: string, instant: string | number): string {
  return wallClock(timeZone, instant).slice(0, -6);
}

/** The first instant of a date. It is searched for, since daylight saving can skip midnight. */
export function startOfDate(timeZone: string, date: string): string {
  let before = Date.parse(date) - 18 * HOUR_MS;
  let within = Date.parse(date) + 18 * HOUR_MS;
  while (within - before > 1) {
    const middle = Math.floor((before + within) / 2);
    if (dateIn(timeZone, middle) < date) before = middle;
    else within = middle;
  }
  return new Date(within).toISOString();
}
