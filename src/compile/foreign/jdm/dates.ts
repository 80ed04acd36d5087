import { refuse } from '../refusal.js';
import { and, not } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { bool, integer, isNull, numberValue, type Scalar, str, type Value } from '../values/value.js';
import type { Call } from './operands.js';
import { constantText, need, ofOne, ofTwo, type ZenFunction } from './operands.js';

// All times are in UTC, as timestamps with no zone, so that the run's own zone has no say.

const EPOCH = "TIMESTAMP_NTZ '1970-01-01'";
const WRITTEN = String.raw`'^\\d{4}-\\d\\d-\\d\\d( \\d\\d:\\d\\d:\\d\\d|[T ]\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?(Z|[+-]\\d\\d:\\d\\d))?\\z'`;
const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const MONTHS = { M: 1, q: 3, y: 12 };
const UNIT_NAMES = {
  s: /^(s|secs?|seconds?)$/,
  m: /^(m|mins?|minutes?)$/,
  h: /^(h|hours?)$/,
  d: /^(d|days?)$/,
  w: /^(w|weeks?)$/,
  M: /^(M|mo|months?)$/,
  q: /^(q|qtr|quarters?)$/,
  y: /^(y|years?)$/,
};

type Unit = keyof typeof UNIT_NAMES;

const moment = (sql: string): Scalar => ({ kind: 'moment', sql, isSure: true });
const secondsOf = (sql: string): string => `timestampdiff(SECOND, ${EPOCH}, ${sql})`;
const dateOf = (sql: string): string => `cast(${sql} AS date)`;

/** Null outside the years 1 to 9999, which is noted as a doubt. */
function fromSeconds(scope: Scope, seconds: string): string {
  const kept = scope.keep(seconds);
  const isOutside = `((${kept} NOT BETWEEN -62135596800 AND 253402300799) <=> true)`;
  scope.doubt(isOutside);
  return scope.keep(`if(${isOutside}, NULL, ${EPOCH} + make_dt_interval(0, 0, 0, try_cast(${kept} AS decimal(18,6))))`);
}

function unitOf(value: Value | undefined): Unit {
  const text = constantText(value, 'A unit');
  return (
    (Object.keys(UNIT_NAMES) as Unit[]).find((unit) => UNIT_NAMES[unit].test(text)) ??
    refuse(`The unit ${text} is not compiled`)
  );
}

/** Null for a text in none of the usual forms. */
function parsed(scope: Scope, { sql, constant }: Scalar): string {
  if (constant === 'now') return `unix_seconds(${scope.now})`;
  const zoned = `CASE length(${sql}) WHEN 10 THEN concat(${sql}, 'T00:00:00Z') WHEN 19 THEN concat(${sql}, 'Z') ELSE ${sql} END`;
  return scope.keep(
    `unix_seconds(if(${sql} = 'now', ${scope.now}, if(${sql} RLIKE ${WRITTEN}, try_cast(${zoned} AS timestamp), NULL)))`,
  );
}

/** The older functions take a text or a number of seconds. */
function epochSeconds(scope: Scope, value: Value): string {
  if (value.kind === 'moment') refuse('A date from d() in one of the older date functions is not compiled');
  if (value.kind !== 'string') return `try_cast(${need(scope, value, 'number').sql} AS bigint)`;
  const seconds = parsed(scope, value);
  scope.fail(`isnull(${seconds})`);
  // ZEN also takes such forms as 2026-1-31.
  scope.doubt(
    and(
      `isnull(${seconds})`,
      String.raw`((${value.sql} RLIKE '^\\s*[+-]?\\d+-\\d\\d?-\\d\\d?' AND NOT ${value.sql} RLIKE '^\\d{4}-\\d\\d-\\d\\d(T[\\d:.]+)?\\z') <=> true)`,
    ),
  );
  return seconds;
}

/** ZEN goes on with a date that is not valid, in ways of its own. Here that rejects the row. */
function asMoment(scope: Scope, value: Value | undefined): Scalar {
  if (value?.kind === 'moment') return need(scope, value, 'moment');
  if (value?.kind !== 'string') return refuse('Only a text can be made a date');
  const isKnownForm =
    value.constant === undefined || /^now$|^\d{4}-\d\d-\d\d($|[T ]\d\d:\d\d:\d\d)/.test(value.constant);
  if (!isKnownForm) refuse(`d('${value.constant}') is not compiled`);
  const seconds = parsed(scope, value);
  scope.doubt(`isnull(${seconds})`);
  return moment(fromSeconds(scope, seconds));
}

function startOf(sql: string, unit: Unit): string {
  const name = { w: 'WEEK', M: 'MM', q: 'QUARTER', y: 'YEAR' }[unit as 'w'];
  if (name) return `cast(trunc(${dateOf(sql)}, '${name}') AS timestamp_ntz)`;
  return `(${sql} - make_dt_interval(0, 0, 0, cast(pmod(${secondsOf(sql)}, ${SECONDS[unit as 's']}) AS int)))`;
}

function later(scope: Scope, sql: string, unit: Unit, count: string): string {
  if (unit in SECONDS) {
    return fromSeconds(scope, `try_add(${secondsOf(sql)}, try_multiply(${count}, ${SECONDS[unit as 's']}L))`);
  }
  const isFar = `((abs(cast(${count} AS double)) > 1000) <=> true)`;
  scope.doubt(isFar);
  return scope.keep(`if(${isFar}, NULL, ${sql} + make_ym_interval(0, cast(${count} AS int) * ${MONTHS[unit as 'M']}))`);
}

function endOf(scope: Scope, sql: string, unit: Unit): string {
  return `(${later(scope, scope.keep(startOf(sql, unit)), unit, '1L')} - INTERVAL 1 SECOND)`;
}

function durationOf(text: string): number {
  const parts = [...text.matchAll(/\s*(\d+)\s*([a-z]+)\s*/gy)];
  const units = parts.map(([, , name = '']) =>
    (Object.keys(SECONDS) as 's'[]).find((unit) => UNIT_NAMES[unit].test(name)),
  );
  if (parts.map(([part]) => part).join('') !== text || text === '' || units.includes(undefined)) {
    refuse(`The duration "${text}" is not compiled`);
  }
  return parts.reduce((total, [, count], at) => total + Number(count) * SECONDS[units[at] ?? 's'], 0);
}

const PARTS: Record<string, (sql: string) => string> = {
  second: (sql) => `second(${sql})`,
  minute: (sql) => `minute(${sql})`,
  hour: (sql) => `hour(${sql})`,
  day: (sql) => `day(${dateOf(sql)})`,
  weekday: (sql) => `weekday(${dateOf(sql)}) + 1`,
  dayOfYear: (sql) => `dayofyear(${dateOf(sql)})`,
  week: (sql) => `weekofyear(${dateOf(sql)})`,
  month: (sql) => `month(${dateOf(sql)})`,
  quarter: (sql) => `quarter(${dateOf(sql)})`,
  year: (sql) => `year(${dateOf(sql)})`,
};

/** One of the older functions, which take a text or a number of seconds where the newer take a date from `d()`. */
function older(call: (sql: string, scope: Scope, second: Value | undefined) => Value): Call {
  return (scope, value, second) => call(fromSeconds(scope, epochSeconds(scope, value)), scope, second);
}

function part(name: string): ZenFunction {
  return ofOne(older((sql) => integer(PARTS[name]?.(sql) ?? '', 4, true)));
}

/** `names` has three letters for each value of the part. */
function named(names: string, name: string): ZenFunction {
  return ofOne(older((sql) => str(`substring('${names}', 3 * (${PARTS[name]?.(sql)}) - 2, 3)`, true)));
}

export const DATE_FUNCTIONS: Record<string, ZenFunction> = {
  d: { minArguments: 0, maxArguments: 1, call: asMoment },
  date: ofOne((scope, value) => integer(epochSeconds(scope, value), value.kind === 'string' ? 12 : 19, true)),
  time: ofOne((scope, value) => {
    const { sql } = need(scope, value, 'string');
    const dated = str(
      scope.keep(
        String.raw`CASE WHEN ${sql} RLIKE '^\\d\\d:\\d\\d\\z' THEN concat('1970-01-01 ', ${sql}, ':00') WHEN ${sql} RLIKE '^\\d\\d:\\d\\d:\\d\\d\\z' THEN concat('1970-01-01 ', ${sql}) WHEN ${sql} RLIKE '^now\\z|^.{19}\\z|Z\\z' THEN ${sql} END`,
      ),
    );
    const seconds = parsed(scope, dated);
    scope.doubt(and(`isnull(${seconds})`, not(isNull(value))));
    return integer(`pmod(${seconds}, 86400)`, 5, true);
  }),
  duration: ofOne((_, value) => numberValue(String(durationOf(constantText(value, 'A duration'))))),
  year: part('year'),
  monthOfYear: part('month'),
  dayOfMonth: part('day'),
  dayOfWeek: part('weekday'),
  dayOfYear: part('dayOfYear'),
  weekOfYear: part('week'),
  monthString: named('JanFebMarAprMayJunJulAugSepOctNovDec', 'month'),
  weekdayString: named('MonTueWedThuFriSatSun', 'weekday'),
  dateString: ofOne(older((sql) => str(`cast(${sql} AS string)`, true))),
  startOf: ofTwo(older((sql, _, unit) => integer(secondsOf(startOf(sql, unitOf(unit))), 12, true))),
  endOf: ofTwo(older((sql, scope, unit) => integer(secondsOf(endOf(scope, sql, unitOf(unit))), 12, true))),
};

const ORDERS: Record<string, string> = {
  isBefore: '<',
  isAfter: '>',
  isSame: '=',
  isSameOrBefore: '<=',
  isSameOrAfter: '>=',
};
const DAYS: Record<string, number> = { isYesterday: -1, isToday: 0, isTomorrow: 1 };

export function callMethod(scope: Scope, name: string, [self, first, second]: readonly Value[]): Value {
  if (self?.kind !== 'moment' || name in Object.prototype) {
    return refuse(`The method ${name}() is compiled only for a date from d()`);
  }
  const { sql } = need(scope, self, 'moment');
  const order = ORDERS[name];
  const days = DAYS[name];
  const getter = PARTS[name];
  if (getter) return integer(getter(sql), 4, true);
  if (days !== undefined) {
    return bool(`(unix_date(${dateOf(sql)}) <=> floor(unix_seconds(${scope.now}) / 86400) + ${days})`);
  }
  if (order) {
    const [left, right] = [sql, asMoment(scope, first).sql].map((each) =>
      second ? startOf(each, unitOf(second)) : each,
    );
    return bool(`((${left} ${order} ${right}) <=> true)`);
  }
  switch (name) {
    case 'timestamp':
      return integer(`${secondsOf(sql)} * 1000`, 15, true);
    case 'isLeapYear':
      return bool(`(dayofyear(make_date(year(${dateOf(sql)}), 12, 31)) <=> 366)`);
    case 'startOf':
      return moment(startOf(sql, unitOf(first)));
    case 'endOf':
      return moment(endOf(scope, sql, unitOf(first)));
    case 'add':
    case 'sub': {
      const count = second
        ? need(scope, first, 'number')
        : numberValue(String(durationOf(constantText(first, 'A duration'))));
      if (count.scale > 0) scope.doubt(`((${count.sql} != floor(${count.sql})) <=> true)`);
      const unit = second ? unitOf(second) : 's';
      const signedCount = `try_multiply(try_cast(${count.sql} AS bigint), ${name === 'add' ? 1 : -1}L)`;
      return moment(later(scope, sql, unit, signedCount));
    }
    case 'diff': {
      const unit = unitOf(second);
      if (!(unit in SECONDS)) refuse('diff() in months, quarters or years is not compiled');
      const seconds = `(${secondsOf(sql)} - ${secondsOf(asMoment(scope, first).sql)})`;
      return integer(`${seconds} div ${SECONDS[unit as 's']}`, 12, true);
    }
    default:
      return refuse(`The method ${name}() is not compiled`);
  }
}
