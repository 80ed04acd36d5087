import { describe, expect, it } from 'vitest';
import { check, rule } from '../../support/rules.js';
import { checkFiles } from '../../support/tables.js';

const SCHEMA = 'n bigint, x double, s string, day date, at timestamp, fare struct<total:int>, xs array<int>';
const told = ({ severity, code, message, suggestion }) => `${severity} ${code}: ${message}; ${suggestion}`;
const problemsWith = (sql, sections = {}, options = {}) =>
  check({ rules: [rule('R', [], { result: sql })], ...sections }, SCHEMA, options).problems.map(told);

it.each([
  ["date_format(day, 'YYYY-MM')", /^error pattern: .*YYYY; write yyyy/],
  ["date_format(at, 'yyyy-MM-ddTHH')", /^error pattern: .* T; put plain text in single quotes/],
  ["date_format(at, '%Y-%m')", /^error pattern: .*% has no meaning/],
  ["from_unixtime(n, 'dddd')", /^error pattern: .*dddd/],
  ["to_date(s, 'EEE, d MMM yyyy')", /^error pattern: .*EEE can be written but not read/],
  ['to_timestamp(s, "HH\'h")', /^error pattern: .*never closed/],
  ["to_date(s, 'yyyy-mm-dd')", /^warning pattern: .*mm is the minute/],
  ["date_format(at, 'yyyy-MM-DD')", /^warning pattern: .*day of the year/],
  ["date_format(at, 'hh:mm')", /^warning pattern: .*AM from PM/],
  ["trunc(day, 'mnth')", /^error pattern: .*did you mean month/],
  ["next_day(day, 'someday')", /^error pattern: next_day/],
  ["from_utc_timestamp(at, 'Europe/Lisbonn')", /^error time-zone: .*did you mean Europe\/Lisbon/],
  ["to_utc_timestamp(at, 'europe/lisbon')", /^error time-zone/],
  ["convert_timezone('UTC', 'Mars/Base', at)", /^error time-zone: .*Mars\/Base/],
  ["s RLIKE '(a'", /^error pattern: .*a \( is never closed/],
  ["s RLIKE '[a'", /^error pattern: .*a \[ is never closed/],
  ["s RLIKE 'a)'", /^error pattern: .*closes nothing/],
  ["s RLIKE '*.csv'", /^error pattern: .*nothing to repeat/],
  ["s RLIKE 'a{b}'", /^error pattern: .*begins no count/],
  ["s RLIKE '[z-a]'", /^error pattern: .*runs backwards/],
  ["s RLIKE '(?P<year>a)'", /^error pattern: .*no kind of group/],
  ["s RLIKE '\\y'", /^error pattern: .*\\y has no meaning/],
  ["regexp_extract(s, '\\d+')", /^error pattern: This takes group 1, but \\d\+ has 0 groups/],
  ["regexp_replace(s, 'USD', '$')", /^error pattern: In a replacement/],
  ["split(s, '|')", /^warning pattern: .*write '\[\|\]'/],
  ["s LIKE r'a\\b'", /^error pattern: In a LIKE pattern/],
  ["s = 'C:\\data'", /^warning dropped-backslash: .*"C:data"/],
  ['year(n)', /^error type: n is a number, but a date .*--schema "n date"/],
  ['to_date(n)', /^error type: .*--schema "n date"/],
  ["x > '2026-01-31'", /^error type: .*--schema "x timestamp"/],
  ['at > day', /^warning date-and-time: .*date\(at\)/],
  ['round(x * 0.75, 2)', /^warning inexact-money/],
  ['cast(n / 3 AS decimal(10,2))', /^warning inexact-money/],
])('finds the slip in %s', (sql, expected) => {
  expect(problemsWith(sql)).toEqual([expect.stringMatching(expected)]);
});

it.each([
  `date_format(at, "yyyy-MM-dd'T'HH:mm:ss.SSSXXX")`,
  "date_format(at, 'EEEE d MMMM yy, h:mm a [VV]')",
  "to_date(n, 'yyyyMMdd')",
  "date_trunc('MONTH', at)",
  ...['Asia/Kolkata', 'US/Eastern', 'UTC', 'GMT+2', '-05:30', 'PST', 'CET'].map(
    (zone) => `from_utc_timestamp(at, '${zone}')`,
  ),
  ...['(?i)^a++[]x-][^\\]]*?(?<n>b|){2,}\\Q(\\E$', '[a-z&&[^b]]\\p{L}}', '(?<!a)(?>b)'].map(
    (regex) => `s RLIKE r'${regex}'`,
  ),
  "regexp_replace(s, '(a)(b)', '$2\\$')",
  "s LIKE '50\\%'",
  'at >= day AND at < day',
  'round(x, 1) + round(1.005, 2)',
])('finds none in %s', (sql) => {
  expect(problemsWith(sql)).toEqual([]);
});

it('does not warn of rounding where money is exact, nor of anything under the first meanings', () => {
  expect(problemsWith('round(x, 2)', { columns: { result: 'decimal(9,2)' } })).toEqual([]);
  expect(problemsWith("date_format(day, 'YYYY')", {}, { meanings: 1 })).toEqual([]);
});

describe('a column that is text only because of N/A', () => {
  const mistyped = { looksLike: 'numbers', example: 'N/A', fix: "give --nulls 'N/A'" };
  const input = [
    { name: 'price', type: { kind: 'string' }, mistyped },
    { name: 'cost', type: { kind: 'string' } },
  ];
  const codesOf = (ruleset) => check(ruleset, undefined, { input }).problems.map(told);

  it.each(['price > cost', 'cost = price', "price >= '10'", 'price > 5', 'greatest(price, cost) IS NULL'])(
    'is refused in %s',
    (condition) => {
      expect(codesOf({ rules: [rule('R', condition, {})] })).toEqual([
        `error compared-as-text: price holds numbers, but is text because of values such as "N/A"; give --nulls 'N/A'`,
      ]);
    },
  );

  it('is refused in a guard', () => {
    const guards = [{ name: 'Least', measure: 'least', of: 'price', at_least: 1 }];
    expect(codesOf({ rules: [], guards })).toEqual([expect.stringMatching(/^error compared-as-text/)]);
  });

  it.each(["price = 'N/A'", 'try_cast(price AS double) > 5', 'price IS NULL'])('is taken in %s', (condition) => {
    expect(codesOf({ rules: [rule('R', condition, {})] })).toEqual([]);
  });
});

it.each([
  [{ rules: [rule('R', [], { 'fare.totl': '1' })] }, /fare has no field totl to write; totl: did you mean total/],
  [{ rules: [rule('R', [], { 'xs.first': '1' })] }, /xs has no field first/],
  [{ rules: [rule('R', [], { copy: 'fare', 'copy.total': '1' })] }, /copy\.total would be a new column/],
  ['when n,then fare.total\n1,2\n', /fare\.total would be a new column/],
])('refuses field %# that cannot be written', async (content, expected) => {
  const { problems } = await checkFiles({ [typeof content === 'string' ? 't.csv' : 'r.json']: content }, SCHEMA);
  expect(problems.map(told).filter((text) => text.startsWith('error'))).toEqual([expect.stringMatching(expected)]);
});
