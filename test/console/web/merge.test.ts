import { expect, it } from 'vitest';
import { mergeDraft, resolved } from '../../../src/console/web/editor/merge.js';

/** Each letter is a line. Undefined is a file that is not there. */
function merged([base, mine, theirs], choice) {
  const file = (letters) => ({ name: 'a', text: letters && [...letters].join('\n') });
  const version = (letters) => (letters === undefined ? [] : [file(letters)]);
  const choose = () => choice ?? expect.unreachable('no choice was needed');
  const [draft] = resolved(mergeDraft([file(mine)], version(base), version(theirs)), version(theirs), choose);
  return draft ? (draft.text?.replaceAll('\n', '') ?? 'removed') : 'as theirs';
}

it.each([
  [['abcde', 'Abcde', 'abcdE'], 'AbcdE'],
  [['abcde', 'aBcde', 'abCde'], 'aBCde'],
  [['abcde', 'bcde', 'abcdef'], 'bcdef'],
  [['abc', 'aBc', 'aBc'], 'as theirs'],
  [['abc', undefined, 'abc'], 'removed'],
  [[undefined, 'new', undefined], 'new'],
])('merges %j by itself', (sides, result) => expect(merged(sides)).toBe(result));

it.each([
  [
    ['abc', 'aXc', 'aYc'],
    ['aXc', 'as theirs', 'aYXc'],
  ],
  [
    ['ab', 'abX', 'abY'],
    ['abX', 'as theirs', 'abYX'],
  ],
  [
    ['abc', undefined, 'aYc'],
    ['removed', 'as theirs', 'as theirs'],
  ],
  [
    ['abc', 'aXc', undefined],
    ['aXc', 'as theirs', 'aXc'],
  ],
])('leaves %j to a choice', (sides, results) => {
  expect(['mine', 'theirs', 'both'].map((choice) => merged(sides, choice))).toEqual(results);
});
