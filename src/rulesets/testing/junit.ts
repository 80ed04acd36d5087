import { markup } from '../../markup.js';
import type { Problem } from '../../rules/problems.js';
import type { CaseResult } from './judge.js';

/** A file that could not be run is one case with an error, so that it cannot pass for an empty suite. */
export function junitXml(
  files: readonly { file: string; problems: readonly Problem[]; cases: readonly CaseResult[] }[],
): string {
  const suites = files.map(({ file, problems, cases }) => {
    const results = cases.map(({ name, passed, differences }) =>
      passed
        ? markup`    <testcase classname="${file}" name="${name}"/>\n`
        : markup`    <testcase classname="${file}" name="${name}"><failure message="${differences[0]}">${differences.join('\n')}</failure></testcase>\n`,
    );
    const lines = problems.map(
      (problem) => `${[problem.file, problem.line].filter(Boolean).join(':')}: ${problem.message}`,
    );
    const errors = Math.min(problems.length, 1);
    const broken =
      errors > 0 &&
      markup`    <testcase classname="${file}" name="(the file)"><error message="${problems[0]?.message}">${lines.join('\n')}</error></testcase>\n`;
    const failures = cases.filter(({ passed }) => !passed).length;
    return markup`  <testsuite name="${file}" tests="${cases.length + errors}" failures="${failures}" errors="${errors}">\n${results}${broken}  </testsuite>\n`;
  });
  return markup`<?xml version="1.0" encoding="UTF-8"?>\n<testsuites>\n${suites}</testsuites>\n`.text;
}
