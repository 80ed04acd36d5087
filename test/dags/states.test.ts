import { expect, it } from 'vitest';
import { runHasFailed, statesAfterClearing, verdictOn } from '../../src/dags/states.js';
import { TRIGGER_RULES } from '../../src/dags/trigger-rules.js';

const WORDS = { r: 'run', w: 'wait', s: 'skipped', u: 'upstream_failed' };

// One letter for each of: all_success, all_done, one_failed, one_success, none_failed, none_failed_min_one_success.
it.each([
  ['success success', 'rrsrrr'],
  ['success running', 'wwwrww'],
  ['success failed', 'urrruu'],
  ['success upstream_failed', 'urrruu'],
  ['success skipped', 'srsrrr'],
  ['failed up_for_retry', 'uwrwuu'],
  ['failed skipped', 'urruuu'],
  ['skipped skipped', 'srssrs'],
  ['skipped waiting', 'wwwwww'],
])('decides after %s', (states, letters) => {
  const task = (triggerRule) => ({ after: states.split(' '), triggerRule });
  expect(TRIGGER_RULES.map((rule) => verdictOn(task(rule), {}, (state) => ({ state })))).toEqual(
    [...letters].map((letter) => WORDS[letter]),
  );
});

const dag = { tasks: [['a'], ['b', 'a'], ['c', 'b'], ['d', 'a']].map(([name, ...after]) => ({ name, after })) };

it('lets the last tasks decide how a run ended', () => {
  expect(
    ['b', 'c'].map((failed) => runHasFailed(dag, (name) => ({ state: name === failed ? 'failed' : 'success' }))),
  ).toEqual([false, true]);
});

it('clears downstream, marks only the named tasks, and runs what is new', () => {
  const after = (names, clearing) =>
    statesAfterClearing(
      dag,
      [...names].map((name) => ({ name, state: 'failed' })),
      clearing,
    )
      .map(({ state }) => state)
      .join(' ');
  expect(after('abcd', { tasks: ['b'] })).toBe('failed pending pending failed');
  expect(after('abcd', { tasks: ['b'], mark: 'success' })).toBe('failed success pending failed');
  expect(after('acd', { tasks: [] })).toBe('failed pending pending failed');
});
