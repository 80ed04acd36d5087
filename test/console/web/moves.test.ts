import { expect, it } from 'vitest';
import { columnsWritten, courseOf } from '../../../src/console/web/explain/moves.js';

const step = (...changes) => ({ changes: changes.map(([column, before, after]) => ({ column, before, after })) });

it('follows a value through the rules, with exact differences', () => {
  const steps = [
    step(['tier', null, 'gold']),
    step(['fare', 0.3, 0.2], ['fare', 0.2, 0.1]),
    step(),
    step(['fare', 0.1, 0.5]),
  ];
  const { start, end, moves, placeOf } = courseOf(steps, 'fare', { fare: 0.5 });
  expect(columnsWritten(steps)).toEqual(['fare', 'tier']);
  expect([start, end, moves.map((move) => move?.delta)]).toEqual([0.3, 0.5, [undefined, -0.2, undefined, 0.4]]);
  expect([0.1, 0.5, null].map(placeOf)).toEqual([0, 1, undefined]);
});

it('gives a value that no rule wrote at both ends, and no result for a rejected row', () => {
  expect(courseOf([step()], 'fare', { fare: 7 })).toMatchObject({ start: 7, end: 7 });
  expect(courseOf([step(['fare', 7, 8])], 'fare', null)).toMatchObject({ start: 7, end: undefined });
});
