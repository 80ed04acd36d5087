const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const PART = /(\d+(?:\.\d+)?) *(ms|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?|w(?:eeks?)?) */g;

export const DAY_MS = 86_400_000;

/** The length of `4h`, `1h30m` or `2 days`. NaN for anything else. */
export function millisOf(duration: string): number {
  if (duration === '' || duration.replace(PART, '') !== '') return Number.NaN;
  const parts = [...duration.matchAll(PART)].map(
    ([, amount, unit = '']) => Number(amount) * (UNIT_MS[unit] ?? UNIT_MS[unit.charAt(0)] ?? 0),
  );
  return Math.round(parts.reduce((total, part) => total + part, 0));
}

export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}
