import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { checkRuleset } from '../../src/rules/check.js';
import { nativeRules } from '../../src/rules/rules-file.js';
import { documentOf } from '../support/rules.js';

const problemsOf = (count, rule) =>
  checkRuleset(nativeRules(documentOf(JSON.stringify({ rules: Array(count).fill(rule) }), 'rules.json'))).problems;

it('stops at too many rules, and reads none of them', () => {
  expect(problemsOf(100_001, { rule_nam: 'A' })).toMatchObject([{ message: '"rules" must be at most 100000 rules' }]);
});

it('lists a thousand problems, and then says that there are more', () => {
  const problems = problemsOf(99_999, { rule_nam: 'A' });
  expect([problems.length, problems.filter(({ code }) => code === 'too-many-problems').length]).toEqual([1001, 1]);
});

it('leaves Ctrl-C to the system while it validates', () => {
  const script = `await import(${JSON.stringify(packagePath('dist/src/cli/commands/validate.js'))});
    console.log(process.listenerCount('SIGINT'));`;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })).toBe('0\n');
});
