import { expect, it } from 'vitest';
import { rewritingWarnings } from '../../src/input/rewrite.js';

const inputOf = (gigabytes, reading) => ({
  location: 's3://bucket/in',
  files: [{ uri: 's3://bucket/in/a.csv', size: gigabytes * 1e9 }],
  parts: [{ reading, files: ['s3://bucket/in/a.csv'] }],
});

it('warns of much that the worker must copy, and refuses up front what it could not get through', () => {
  expect([rewritingWarnings(inputOf(0.5, 'rewritten')), rewritingWarnings(inputOf(500, 'lines'))]).toEqual([[], []]);
  expect(rewritingWarnings(inputOf(2, 'rewritten'))).toMatchObject([
    { code: 'rewritten', file: 's3://bucket/in/a.csv' },
  ]);
  expect(() => rewritingWarnings(inputOf(51, 'rewritten'))).toThrow(/a\.csv: .* 51 GB .* at most 50 GB.*JSON Lines/);
});
