// Lengths of time. Workflow code and the console's pages import this file, so it imports nothing.

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };
const PART = /(\d+(?:\.\d+)?) *(ms|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?|w(?:eeks?)?) */g;

/** The length of `4h`, `1h30m` or `2 days`. NaN for anything else. */
export function millisOf(duration: string): number {
  if (duration === '' || duration.replace(PART, '') !== '') return Number.NaN;
  let total = 0;
  for (const [, amount, unit = ''] of duration.matchAll(PART)) {
    const unitMs = UNIT_MS[unit] ?? UNIT_MS[unit.charAt(0)] ?? 0;
    total += Number(amount) * unitMs;
  }
  return Math.round(total);
}

export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

/** In one unit, for a narrow column: `4.2 s`, `17 min` or `2.5 h`. */
export function roughDuration(ms: number): string {
  if (ms < 90_000) return `${(ms / 1000).toFixed(1)} s`;
  if (ms < 90 * MINUTE_MS) return `${Math.round(ms / MINUTE_MS)} min`;
  return `${(ms / HOUR_MS).toFixed(1)} h`;
}

/** In up to two units: `4.2 s`, `17 min 5 s` or `2 h 30 min`. */
export function preciseDuration(ms: number): string {
  const seconds = ms / 1000;
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
