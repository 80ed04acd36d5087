import { expect, it } from 'vitest';
import { CronError, firesAt, firesOn, parseCron, withSkippedTimes } from '../../src/dags/cron.js';
import { forAnyRunOf, outcomeOf } from '../support/texts.js';

it.each([
  ['0 2 * * 7', ['2026-02-01'], ['2026-02-02']],
  ['0 2 * JUL THU', ['2026-07-02'], ['2026-07-03', '2026-08-06']],
  ['0 2 13 * fri', ['2026-01-13', '2026-01-02'], ['2026-01-14']],
  ['@monthly', ['2026-02-01'], ['2026-02-02']],
])('knows the dates of %s', (line, yes, no) => {
  expect([...yes, ...no].filter((date) => firesOn(parseCron(line), date))).toEqual(yes);
});

it('adds nothing where no time of the schedule is skipped', () => {
  const extra = (line, zone) => withSkippedTimes(parseCron(line), zone).length - 1;
  expect([
    extra('0 2 * * *', 'Asia/Kolkata'),
    extra('0 4 * * *', 'America/New_York'),
    extra('0 2 * * 1-5', 'America/New_York'),
    extra('0 * * * *', 'America/New_York'),
  ]).toEqual([0, 0, 0, 0]);
});

it.each([
  ['30 2 * * *', 'America/New_York', '2027-03-14T07:00:00Z', true],
  ['30 2 * * *', 'America/New_York', '2028-03-14T07:00:00Z', false],
  // Here the last hour of the day is skipped, so the run comes a minute before it.
  ['30 23 * * *', 'America/Nuuk', '2027-03-28T00:59:00Z', true],
])('stands in for %s in %s at %s: %s', (line, zone, instant, expected) => {
  expect(firesAt(parseCron(line), zone, instant)).toBe(expected);
});

it('gives calendars or a diagnostic for any field', () => {
  forAnyRunOf('* / - , 0 1 7 31 99 L # ? jan mon @daily', (text) => {
    for (const line of [text, `0 2 ${text} * *`, `0 2 * * ${text}`]) {
      expect(outcomeOf(() => parseCron(line))).toSatisfy(
        (outcome) => Array.isArray(outcome) || outcome instanceof CronError,
      );
    }
  });
});
