import { expect, it } from 'vitest';
import { nearest } from '../../src/rules/problems.js';

it.each([
  ['faer', 'fare'],
  ['ofer', 'offer'],
  ['cabin', undefined],
])('takes %s for %s', (typed, meant) => expect(nearest(typed, ['offer', 'fare'])).toBe(meant));
