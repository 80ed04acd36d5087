import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { cli } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';
import { rule } from '../support/rules.js';

const folderWith = temporaryFolders();
const TYPO = 'rules:\n  - rule_name: Sale\n    conditions: [{ expression: prise > 100 }]\n    actions: []\n';

describe('validate', () => {
  const path = folderWith({ 'rules.yaml': TYPO, 'in.csv': 'price\n1\n' });

  it('shows the place, the span and the fix, with no Python or Java at hand', async () => {
    const { code, stdout } = await cli(path(), ['validate', '--rules', 'rules.yaml', '--input', 'in.csv'], {
      PATH: '',
    });
    expect(code).toBe(1);
    expect(stdout).toBe(
      [
        'rules.yaml:3:32: error in Sale: Unknown column prise [unknown-column]',
        '    prise > 100',
        '    ^^^^^',
        '  prise: did you mean price?',
        '',
        'rules.yaml is not valid: 1 error, 0 warnings.\n',
      ].join('\n'),
    );
    expect(existsSync(path('.rulewright'))).toBe(false);
  });

  it('answers in JSON', async () => {
    expect(await cli(path(), ['validate', '--rules', 'rules.yaml', '--schema', 'price int', '--json'])).toMatchObject({
      code: 1,
      json: { valid: false, problems: [{ severity: 'error', code: 'unknown-column', rule: 'Sale', line: 3 }] },
    });
  });

  it("keeps users' text from steering the terminal", async () => {
    const hostile = folderWith({ 'r.json': { rules: [rule('\x1b[2J', 'a +', {})] } });
    const { stdout } = await cli(hostile(), ['validate', '--rules', 'r.json']);
    expect([stdout.includes('\x1b'), stdout.includes('\\u001b[2J')]).toEqual([false, true]);
  });
});

it.each([
  [['rnu'], /Did you mean run/],
  [['run', '--rules', 'r'], /Required option '--input/],
  [['validate', '--rules', 'r', '--shcema', 'a int'], /Did you mean --schema/],
  [['run', '--rules', 'r', '--input', 'i', '--output', 'o', '--date', '31/01/2026'], /--date.*must be a date/],
  [['doctor', '--runner', 'glue'], /glue runner needs --job-name/],
  [['doctor', '--role-arn', 'x'], /--role-arn does not apply to the local runner/],
  [['doctor', '--runner', 'emr-serverless', '--application-id', 'My App'], /--application-id must be an id/],
  [['validate', '--rules', 'absent.json'], /no rules file at absent\.json/],
  [['history', '20260131-000000-000-abcdef', '--output', 'h'], /has no run 20260131/],
])('exits with 2 and one JSON document for %j', async (args, message) => {
  const { code, json, stderr } = await cli(folderWith()(), [...args, '--json']);
  expect({ code, json }).toMatchObject({ code: 2, json: { status: 'failed', error: expect.stringMatching(message) } });
  expect(stderr).not.toMatch(/^\s+at /m);
});

it('writes a project that validates and compiles, and overwrites nothing', async () => {
  const path = folderWith({ '.gitignore': 'mine' });
  expect((await cli(path(), ['init'])).code).toBe(0);
  const onOrders = ['--rules', 'pricing.yaml', '--input', 'orders.csv'];
  expect((await cli(path(), ['validate', ...onOrders, '--json'])).json).toEqual({ valid: true, problems: [] });
  expect((await cli(path(), ['compile', ...onOrders])).stdout).toContain('(`orders` > 3)');
  expect(existsSync(path(/\$schema=(.*)/.exec(readFileSync(path('pricing.yaml'), 'utf8'))[1]))).toBe(true);
  expect(await cli(path(), ['init'])).toMatchObject({ code: 2, stderr: expect.stringContaining('already has') });
  expect(readFileSync(path('.gitignore'), 'utf8')).toBe('mine');
});

it.each([
  ['exit 127', /No working Python .* Install Python 3\.9/],
  ['echo /bin/python; echo 308; echo True', /is Python 3\.8, which is too old/],
  ['echo /bin/python; echo 311; echo False', /python3-venv/],
])('says what to install when Python does: %s', async (script, message) => {
  const path = folderWith({ python: `#!/bin/sh\n${script}\n` });
  chmodSync(path('python'), 0o755);
  const { code, json } = await cli(path(), ['doctor', '--json'], { RULEWRIGHT_PYTHON: path('python') });
  expect(code).toBe(2);
  expect(json.checks).toContainEqual({ name: 'Python', status: 'problem', detail: expect.stringMatching(message) });
});
