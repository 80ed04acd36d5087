import { expect, it } from 'vitest';
import { admitted } from '../../../src/dags/scheduler/queue.js';

/** A ticket is written as its day, then a letter for its lane. */
const LANES = { a: 'auto', m: 'manual', b: '2-abc' };
const tickets = (text) =>
  text
    .split(' ')
    .filter(Boolean)
    .map((name) => ({ name, date: name[0], lane: LANES[name[1]] }));

it.each([
  ['the cap', '1a 2a 3a', '4a', { cap: 3 }, '1a 2a'],
  ['one run of a date at a time', '1m 1a 2m', '2a', {}, '1m'],
  ["a backfill's own limit", '2b 3b 4b 9a', '1b', {}, '9a 2b'],
  ['tonight before a backfill', '1b 9a', '', { cap: 1 }, '9a'],
  ['dates in order, when tasks depend on the past', '1b 9a', '', { cap: 1, strictlyByDate: true }, '1b'],
  ['a pause', '1a 1m 2m', '', { paused: true }, '2m'],
  ['a stalled run making way for an earlier date alone', '1m 3a', '2a', { cap: 1, isStalled: true }, '1m'],
])('keeps to %s', (_, queued, running, options, expected) => {
  const active = tickets(running);
  const chosen = admitted({
    queued: tickets(queued),
    active,
    stalled: options.isStalled ? active : [],
    cap: 9,
    ...options,
  });
  expect(chosen.map(({ name }) => name).join(' ')).toBe(expected);
});
