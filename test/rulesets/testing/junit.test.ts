import { expect, it } from 'vitest';
import { junitXml } from '../../../src/rulesets/testing/junit.js';

it('writes failures and files that could not be run, with any text as text', () => {
  const cases = [
    { name: 'a', passed: true },
    { name: '"<b>"\0', passed: false, differences: ['x & y', 'z'] },
  ];
  expect(
    junitXml([
      { file: 'one', problems: [], cases },
      { file: 'two', problems: [{ file: 'r', line: 3, message: 'Bad' }], cases: [] },
    ]),
  ).toBe(
    `<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="one" tests="2" failures="1" errors="0">
    <testcase classname="one" name="a"/>
    <testcase classname="one" name="&quot;&lt;b&gt;&quot;\ufffd"><failure message="x &amp; y">x &amp; y
z</failure></testcase>
  </testsuite>
  <testsuite name="two" tests="1" failures="0" errors="1">
    <testcase classname="two" name="(the file)"><error message="Bad">r:3: Bad</error></testcase>
  </testsuite>
</testsuites>
`,
  );
});
