import { expect, it } from 'vitest';
import { compile } from '../../src/compile/compile.js';
import { jsonLinesShape } from '../../src/rules/input-shape.js';
import { check, rule } from '../support/rules.js';
import { askPlainSpark } from '../support/spark.js';

it('finds a cascade rule that fired after its group was taken, which a sound job never writes', async () => {
  const inGroups = (execution_type, ...cascade_group) => ({ execution_type, cascade_group });
  const kinds = [
    inGroups('accumulative', 1),
    inGroups('cascade', 2),
    inGroups('cascade', 1, 2),
    inGroups('accumulative', 1),
  ];
  const { ruleset } = check({ rules: kinds.map((kind, at) => rule(`R${at + 1}`, [], {}, kind)) }, 'n int');
  const { audit } = compile(ruleset, {
    input: jsonLinesShape(ruleset.input),
    now: '2026-01-31T00:00:00Z',
    timeZone: 'UTC',
  });

  const firings = [
    [1, 2, 4],
    [3, 4],
    [1, 3],
    [2, 3, 4],
  ];
  const questions = firings.map((positions) => ({
    sql: `count_if(${audit.firings.breaches})`,
    row: `SELECT array(${positions}) AS fired, posexplode(array(${positions})) AS (place, position)`,
  }));
  const answers = await askPlainSpark({ type_and_value: questions });
  expect(answers.type_and_value.map(([, breaches]) => breaches)).toEqual(['0', '0', '1', '1']);
});
