import type { TestFileResult, TestRun } from '../../api/test.js';
import { counted, listed } from '../../rules/problems.js';
import { renderProblems } from './problems.js';
import { paragraphs, shortPath } from './text.js';

export function renderTests({ files, coverage }: TestRun): string {
  const cases = files.flatMap((file) => file.cases);
  const passed = cases.filter((result) => result.passed).length;
  const broken = files.filter(({ problems }) => problems.length > 0).length;
  const totals = `Cases: ${passed} passed, ${cases.length - passed} failed${broken > 0 ? `; ${counted(broken, 'file')} could not be run` : ''}`;
  const gaps = coverage.map(
    ({ rules, total, neverFired }) =>
      neverFired.length > 0 &&
      `${shortPath(rules)}: ${neverFired.length} of ${counted(total, 'rule')} never fired: ${listed(neverFired, 20)}`,
  );
  return paragraphs(...files.map(renderFile), gaps.filter(Boolean).join('\n'), totals);
}

function renderFile({ file, problems, cases }: TestFileResult): string {
  const lines = cases.flatMap(({ name, passed, differences, writes }) => [
    `  ${passed ? 'pass' : 'FAIL'}  ${name}`,
    ...differences.map((difference) => `          ${difference}`),
    ...writes.map((write, at) => `          ${at === 0 ? 'how: ' : '     '}${write}`),
  ]);
  return [file, ...lines, renderProblems(problems)].filter(Boolean).join('\n');
}
