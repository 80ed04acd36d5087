import { constantOf } from '../../../rules/tables/constants.js';
import { refuse } from '../refusal.js';
import { and, not } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { integer, isNull, NULL, type Scalar, str, type Value } from '../values/value.js';

const DAYS_AND_TIME = String.raw`'^(-?)P(?=.*\\d)(?:(\\d{1,6})D)?(?:T(?:(\\d{1,9})H)?(?:(\\d{1,9})M)?(?:(\\d{1,9})S)?)?\\z'`;
const YEARS_AND_MONTHS = String.raw`'^(-?)P(?=\\d)(?:(\\d{1,4})Y)?(?:(\\d{1,5})M)?\\z'`;
const TIME = String.raw`'^()([01]\\d|2[0-3]):([0-5]\\d):([0-5]\\d)\\z'`;

export type TimeKind = 'date' | 'moment' | 'time' | 'seconds' | 'months';

/** From text in its usual form. Any other, such as one with a zone or a fraction, is noted as a doubt. */
export function timeFrom(scope: Scope, given: Value, kind: TimeKind): Value {
  if (given.kind === kind || given.kind === 'null') return given;
  if (given.kind === 'moment' && kind === 'date') return { kind, sql: `cast(${given.sql} AS date)` };
  if (given.kind === 'date' && kind === 'moment') return { kind, sql: `cast(${given.sql} AS timestamp_ntz)` };
  if (given.kind !== 'string') return NULL;
  const { sql, constant } = scope.kept(given);
  const isDate = kind === 'date' && constant !== undefined && constantOf(constant, 'date') !== undefined;
  if (isDate) return { kind, sql: `DATE ${sql}`, constant, isSure: true };
  const isDuration = kind === 'seconds' || kind === 'months';
  if (constant !== undefined && !isDuration && !/^(\d{4}-\d\d-\d\d)?T?(\d\d:\d\d:\d\d)?$/.test(constant)) {
    refuse(`"${constant}" has a zone, a fraction or a form that is not compiled`);
  }
  const weighted = (pattern: string, weights: number[]): string => {
    const parts = weights.map(
      (weight, at) => `coalesce(try_cast(regexp_extract(${sql}, ${pattern}, ${at + 2}) AS bigint), 0) * ${weight}`,
    );
    return `if(${sql} RLIKE ${pattern}, if(startswith(${sql}, '-'), -1, 1) * (${parts.join(' + ')}), NULL)`;
  };
  const readers = {
    date: () => String.raw`if(${sql} RLIKE '^\\d{4}-\\d\\d-\\d\\d\\z', try_cast(${sql} AS date), NULL)`,
    moment: () =>
      String.raw`if(${sql} RLIKE '^\\d{4}-\\d\\d-\\d\\d(T\\d\\d:\\d\\d:\\d\\d)?\\z', try_cast(${sql} AS timestamp_ntz), NULL)`,
    time: () => weighted(TIME, [3600, 60, 1]),
    seconds: () => weighted(DAYS_AND_TIME, [86_400, 3600, 60, 1]),
    months: () => weighted(YEARS_AND_MONTHS, [12, 1]),
  };
  const value: Scalar = { kind, sql: scope.keep(readers[kind]()) };
  scope.doubt(and(isNull(value), not(isNull(given))));
  return value;
}

/** Null for a pair that FEEL does not add or subtract. */
export function timeSum(a: Value, b: Value, sign: '+' | '-'): Value {
  if (!('sql' in a && 'sql' in b)) return NULL;
  const isDay = ({ kind }: Value): boolean => kind === 'date' || kind === 'moment';
  const asMoment = (sql: string): string => `cast(${sql} AS timestamp_ntz)`;
  if (isDay(a) && (b.kind === 'months' || b.kind === 'seconds')) {
    const interval =
      b.kind === 'months' ? `make_ym_interval(0, cast(${b.sql} AS int))` : `make_dt_interval(0, 0, 0, ${b.sql})`;
    const sum = `(${asMoment(a.sql)} ${sign} ${interval})`;
    return a.kind === 'date' ? { kind: 'date', sql: `cast(${sum} AS date)` } : { kind: 'moment', sql: sum };
  }
  if (a.kind === 'time' && b.kind === 'seconds') return { kind: 'time', sql: `pmod(${a.sql} ${sign} ${b.sql}, 86400)` };
  if ((a.kind === 'seconds' || a.kind === 'months') && a.kind === b.kind) {
    return { kind: a.kind, sql: `(${a.sql} ${sign} ${b.sql})` };
  }
  if (sign === '+') {
    if (a.kind !== 'seconds' && a.kind !== 'months') return NULL;
    return isDay(b) || b.kind === 'time' ? timeSum(b, a, sign) : NULL;
  }
  if (isDay(a) && isDay(b)) {
    return { kind: 'seconds', sql: `timestampdiff(SECOND, ${asMoment(b.sql)}, ${asMoment(a.sql)})` };
  }
  return a.kind === 'time' && b.kind === 'time' ? { kind: 'seconds', sql: `(${a.sql} - ${b.sql})` } : NULL;
}

/** Such as a date's `year`, or a duration's `days`. */
export function timePart({ kind, sql }: Scalar, name: string): Value {
  const ofDay = { year: `year(${sql})`, month: `month(${sql})`, day: `day(${sql})`, weekday: `weekday(${sql}) + 1` };
  const parts: Record<string, Record<string, string>> = {
    date: ofDay,
    moment: { ...ofDay, hour: `hour(${sql})`, minute: `minute(${sql})`, second: `second(${sql})` },
    time: { hour: `${sql} div 3600`, minute: `${sql} div 60 % 60`, second: `${sql} % 60` },
    seconds: {
      days: `${sql} div 86400`,
      hours: `${sql} div 3600 % 24`,
      minutes: `${sql} div 60 % 60`,
      seconds: `${sql} % 60`,
    },
    months: { years: `${sql} div 12`, months: `${sql} % 12` },
  };
  const found = Object.entries(parts[kind] ?? {}).find(([key]) => key === name);
  return found ? integer(found[1], 10) : refuse(`The property ${name} of a ${kind} is not compiled`);
}

/** Times of day and durations leave a model as ISO text. */
export function timeText({ kind, sql }: Scalar): Value {
  const unit = (count: string, letter: string): string => `if(${count} > 0, concat(${count}, '${letter}'), '')`;
  const size = `abs(${sql})`;
  const sign = `if(${sql} < 0, '-P', 'P')`;
  if (kind === 'time') {
    const parts = [`${sql} div 3600`, `${sql} div 60 % 60`, `${sql} % 60`].map((part) => `lpad(${part}, 2, '0')`);
    return str(`concat(${parts.join(", ':', ")})`);
  }
  const hours = unit(`${size} div 3600 % 24`, 'H');
  const minutes = unit(`${size} div 60 % 60`, 'M');
  const clock = `if(${size} % 86400 > 0, 'T', ''), ${hours}, ${minutes}, ${unit(`${size} % 60`, 'S')}`;
  const parts =
    kind === 'months'
      ? `${unit(`${size} div 12`, 'Y')}, ${unit(`${size} % 12`, 'M')}`
      : `${unit(`${size} div 86400`, 'D')}, ${clock}`;
  return str(
    `CASE WHEN ${sql} = 0 THEN '${kind === 'months' ? 'P0M' : 'PT0S'}' WHEN ${sql} != 0 THEN concat(${sign}, ${parts}) END`,
  );
}
