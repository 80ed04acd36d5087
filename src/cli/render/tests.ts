import type { TestFileResult } from '../../api/test.js';
import { counted } from '../../rules/problems.js';
import { renderProblems } from './problems.js';
import { paragraphs } from './text.js';

export function renderTests(files: readonly TestFileResult[]): string {
  const cases = files.flatMap((file) => file.cases);
  const passed = cases.filter((result) => result.passed).length;
  const broken = files.filter(({ problems }) => problems.length > 0).length;
  const totals = `Cases: ${passed} passed, ${cases.length - passed} failed${broken > 0 ? `; ${counted(broken, 'file')} could not be run` : ''}`;
  return paragraphs(...files.map(renderFile), totals);
}

function renderFile({ file, problems, cases }: TestFileResult): string {
  const lines = cases.flatMap(({ name, passed, differences }) => [
    `  ${passed ? 'pass' : 'FAIL'}  ${name}`,
    ...differences.map((difference) => `          ${difference}`),
  ]);
  return [file, ...lines, renderProblems(problems)].filter(Boolean).join('\n');
}
