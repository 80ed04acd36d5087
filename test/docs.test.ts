import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { createProgram } from '../src/cli/program.js';
import { Terminal } from '../src/cli/terminal.js';
import { packagePath } from '../src/package.js';
import { checkRuleset } from '../src/rules/check.js';
import { nativeRules } from '../src/rules/rules-file.js';
import { parseSchema } from '../src/rules/sql/types.js';
import { jobPolicy, workerPolicy } from '../src/store/aws/policy.js';
import { documentOf } from './support/rules.js';

const page = (name) => readFileSync(packagePath(name), 'utf8');

it('documents every command and flag, and no other', () => {
  const program = createProgram(new Terminal(false));
  const flags = [program, ...program.commands.flatMap((command) => [command, ...command.commands])].flatMap(
    ({ options }) => options.map(({ long }) => long),
  );
  const text = page('docs/commands.md');
  expect(new Set(text.match(/--[a-z][a-z-]+/g))).toEqual(new Set([...flags, '--help']));
  expect(program.commands.map((command) => command.name()).filter((name) => !text.includes(`\n## ${name}\n`))).toEqual(
    [],
  );
});

it.each(['README.md', 'docs/rules.md'])('shows a valid ruleset in %s', (name) => {
  const [, yaml] = /```yaml\n(.*?)```/s.exec(page(name));
  const input = parseSchema('price double, cost double, orders int, subscriber boolean');
  expect(checkRuleset(nativeRules(documentOf(yaml, 'rules.yaml')), { input }).problems).toEqual([]);
});

it('gives the policies that the template grants and the tests run under', () => {
  const places = {
    partition: 'aws',
    region: 'us-east-1',
    account: '123456789012',
    store: 'my-bucket/store',
    input: 'my-bucket/input',
    output: 'my-bucket/output',
    emr: {
      application: 'arn:aws:emr-serverless:us-east-1:123456789012:/applications/00f1abcdef234567',
      jobRole: 'arn:aws:iam::123456789012:role/my-job-role',
    },
    glueJob: 'my-glue-job',
    database: 'my_database',
    kmsKey: 'arn:aws:kms:us-east-1:123456789012:key/my-key-id',
  };
  for (const [name, policy] of Object.entries({ worker: workerPolicy(places), job: jobPolicy(places) })) {
    expect(JSON.parse(page(`docs/policies/${name}.json`))).toEqual(policy);
    expect(policy.Statement.filter(({ Sid }) => !page('docs/aws.md').includes(`\`${Sid}\``))).toEqual([]);
  }
});
