import { expect, it } from 'vitest';
import { exceedsLimit } from '../../src/runs/limits.js';
import { resolveRequest } from '../../src/runs/request.js';

const STARTED = '2026-03-02T02:30:00.000Z';
const resolve = (fields) => resolveRequest({ rules: '/r', input: '/i', output: '/o', ...fields }, STARTED);

it.each([
  [{}, '2026-03-02', STARTED],
  [{ timeZone: 'america/new_york' }, '2026-03-01', STARTED],
  [{ date: '2025-12-24' }, '2025-12-24', '2025-12-24T00:00:00.000Z'],
  [{ date: '2026-07-01', timeZone: 'Asia/Tokyo' }, '2026-07-01', '2026-06-30T15:00:00.000Z'],
  [{ date: '2026-09-06', timeZone: 'America/Santiago' }, '2026-09-06', '2026-09-06T04:00:00.000Z'],
  [{ date: '2025-12-24', now: '2026-01-01T01:00:00+02:00' }, '2025-12-24', '2025-12-31T23:00:00.000Z'],
  [{ now: '2026-01-01 01:00+0200' }, '2025-12-31', '2025-12-31T23:00:00.000Z'],
])('takes the date and logical time from %j', (fields, date, logicalTime) => {
  expect(resolve(fields)).toMatchObject({ date, logicalTime });
});

it.each([
  [{ date: '2026-02-30' }, /"date" must be a date/],
  [{ now: '2026-01-01T00:00:00' }, /"now" must be a time/],
  [{ timeZone: 'Mars/Olympus' }, /must be a time zone/],
  [{ maxRejected: -1 }, /must be a count/],
  [{ maxRejected: '101%' }, /must be a count/],
  [{ input: undefined }, /"input" is missing/],
  [{ funtions: 'f.py' }, /did you mean functions/],
  [{ schema: 'price duoble' }, /character 7.*did you mean double/],
  [{ runner: { kind: 'glue', jobName: 'j' } }, /cannot reach \/i/],
  [{ runner: { kind: 'glue', jobName: 'j' }, input: 's3://b/i', output: 's3://b/a b' }, /may hold only/],
  [{ runner: { kind: 'glue' } }, /"jobName" is missing/],
  [{ runner: { kind: 'emr' } }, /must be one of local/],
  [{ runner: { kind: 'spark-connect', remote: 'sc://h/;token=abc' } }, /SPARK_CONNECT_AUTHENTICATE_TOKEN(?!.*abc)/],
  [{ table: 'a.b' }, /Give an s3:\/\/ output/],
  [{ table: 'a.b', output: 's3://b', partitionBy: ['x'] }, /not both/],
  [{ input: 'glue://a/b' }, /glue:\/\/database\.table/],
  [{ output: 'gs://bucket/out' }, /not on a local disk/],
])('refuses %j', (fields, message) => {
  expect(() => resolve(fields)).toThrow(message);
});

it.each([
  [0, '0', false],
  [1, '0', true],
  [5, '5', false],
  [7, '0.7%', false],
  [8, '.7%', true],
  [1000, '100%', false],
])('judges %i rejected of 1,000 against %s', (rejected, limit, exceeds) => {
  expect(exceedsLimit({ input: 1000, output: 1000 - rejected, rejected }, limit)).toBe(exceeds);
});
