import { expect, it } from 'vitest';
import { judgeGuards } from '../../src/runs/guards.js';
import { requestIn, TINY_PROJECT } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { check, rule } from '../support/rules.js';
import { fakeRun } from '../support/runs.js';

const folderWith = temporaryFolders();

it.each([
  [{ atLeast: 10 }, 10, null, 'passed'],
  [{ atLeast: 10 }, 9.99, null, 'failed'],
  [{ atMost: '7%' }, 0.07, null, 'passed'],
  [{ atMost: '7%', holds: true }, 0.071, null, 'held'],
  [{ atLeast: 0 }, null, null, 'failed'],
  [{ maxDrift: '5%' }, 1.05, 1, 'passed'],
  [{ maxDrift: '5%' }, -106, -100, 'failed'],
  [{ maxDrift: '5%' }, 1, 0, 'failed'],
  [{ maxDrift: 5 }, 7, 1, 'failed'],
  [{ maxDrift: '5%' }, 7, null, 'passed'],
])('judges %j at %s after %s as %s', (limits, value, before, outcome) => {
  const [result] = judgeGuards(
    { guards: [{ name: 'G', key: 'k', ...limits }] },
    { k: value },
    { runId: 'r', date: 'd', measures: { k: before } },
  );
  expect(result.outcome).toBe(outcome);
});

it.each([
  [{ measure: 'mean', at_least: 1 }, /nothing to take the mean of/],
  [{ measure: 'mean', of: 'm', at_least: 1 }, /Unknown column m/],
  [{ measure: 'firing-rate', of: 'Lyalty', at_most: '5%' }, /Unknown rule Lyalty/],
  [{ measure: 'count' }, /no limit/],
  [{ measure: 'count', at_least: 2, at_most: 1 }, /No value is within/],
  [{ measure: 'count', max_drift: 'five' }, /a percentage such as 5%/],
  [{ measure: 'avg', of: 'n', at_least: 1 }, /must be one of count, sum, mean/],
])('refuses the guard %j', (guard, message) => {
  const { problems } = check({ rules: [rule('Loyalty', [], { n: '1' })], guards: [{ name: 'G', ...guard }] }, 'n int');
  expect(problems.map((problem) => problem.message)).toEqual([expect.stringMatching(message)]);
});

it('measures drift from the latest published date up to its own, never from a failed run or a later date', async () => {
  const guards = [{ name: 'Steady', measure: 'mean', of: '`N`', max_drift: '10%' }];
  const path = folderWith({ ...TINY_PROJECT, 'guarded.json': { ...TINY_PROJECT['rules.json'], guards } });
  const run = async (day, mean, rules = 'guarded.json') => {
    const measured = ({ output }) => Object.assign(output, { measures: [['mean(n)', String(mean)]] });
    const { status, findings } = await fakeRun(
      path(`store${day}`),
      requestIn(path, { rules: path(rules), date: `2026-01-0${day}` }),
      measured,
    );
    return [status, findings.guards[0]?.baseline?.value];
  };
  await run(1, 100, 'rules.json');
  await run(9, 500, 'rules.json');
  expect([await run(2, 120), await run(3, 109), await run(3, 119)]).toEqual([
    ['failed', 100],
    ['published', 100],
    ['published', 109],
  ]);
});
