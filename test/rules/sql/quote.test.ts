import fc from 'fast-check';
import { expect, it } from 'vitest';
import { QUOTED_SQL, quotedOr, quoteName, quoteText } from '../../../src/rules/sql/quote.js';
import { textOf } from '../../support/imports.js';

const awkward = fc.string({ unit: fc.constantFrom("'", '`', '\\', '\n', 'x', ' ', '$', '{') });

it('finds a pattern outside quoted names and text, and never inside', () => {
  fc.assert(
    fc.property(awkward, awkward, (name, text) => {
      const sql = `${quoteName(name)} x ${quoteText(text)} x`;
      expect([...sql.matchAll(quotedOr(/(x)/))].filter(([, found]) => found)).toHaveLength(2);
    }),
  );
});

it('passes over quotes as the job does', () => {
  expect(textOf('spark-job/rulewright_job/frames.py')).toContain(`re.compile(r"${QUOTED_SQL.source}|`);
});
