import fc from 'fast-check';
import { checkRuleset } from '../../src/rules/check.js';
import { parseSchema } from '../../src/rules/sql/types.js';
import { openRules } from '../../src/rulesets/attachments.js';

const bytesOf = (content) =>
  content instanceof Uint8Array
    ? content
    : Buffer.from(typeof content === 'string' ? content : JSON.stringify(content, null, 1));

/** Checks the first of these files, which may name the others. */
export async function checkFiles(files, schema, decisions) {
  const [first, ...from] = Object.entries(files).map(([name, content]) => ({ name, bytes: bytesOf(content) }));
  const { document } = await openRules(first, { from, decisions });
  return checkRuleset(document, { input: schema && parseSchema(schema) });
}

const upTo = (most) => fc.nat(most);
const WORDS = ['a', 'b', 'Z', 'é', '😀', '\uff5e', "o'k"];

/** Each cell is its text, and what it means. */
const numberCell = (most) =>
  fc.oneof(
    fc.constant(['-', () => true]),
    upTo(most).map((a) => [`${a}`, (v) => v === a]),
    fc.tuple(upTo(most), upTo(most)).map(([a, b]) => [`"not(${a}, ${b})"`, (v) => v !== null && v !== a && v !== b]),
    upTo(most).map((a) => [`< ${a / 2}`, (v) => v !== null && v < a / 2]),
    upTo(most).map((a) => [`"≥ ${a}, null"`, (v) => v === null || v >= a]),
    fc.tuple(upTo(most), upTo(most)).map(([a, b]) => [`(${a}..${a + b}]`, (v) => v !== null && v > a && v <= a + b]),
  );
const textCell = fc.oneof(
  fc.constant(['', () => true]),
  fc
    .subarray(WORDS, { minLength: 1, maxLength: 3 })
    .map((words) => [`"${words.join(', ')}"`, (v) => words.includes(v)]),
);

export const TABLE_SCHEMA = 'n int, x double, s string';

/** A table, some inputs, and for each input the rows that a plain scan finds, counted from 1. */
export function randomTable(length, most, seed) {
  const orNull = (value) => fc.option(value, { freq: 8 });
  const rows = fc.sample(fc.tuple(numberCell(most), numberCell(most), textCell), {
    seed,
    numRuns: length,
    unbiased: true,
  });
  const inputs = fc.sample(
    fc.record({
      n: orNull(upTo(most)),
      x: orNull(upTo(4 * most).map((value) => value / 4)),
      s: orNull(fc.constantFrom(...WORDS, 'other')),
    }),
    { seed, numRuns: 40, unbiased: true },
  );
  return {
    text: `when n,when x,when s,then found\n${rows.map((cells, at) => `${cells.map(([text]) => text)},${at + 1}\n`).join('')}`,
    inputs: inputs.map((input) => ({ ...input })),
    matches: inputs.map(({ n, x, s }) =>
      rows.flatMap((cells, at) => ([n, x, s].every((value, column) => cells[column][1](value)) ? [at + 1] : [])),
    ),
  };
}
