import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { checkConfig } from '../src/dags/config/check.js';
import { packagePath } from '../src/package.js';
import { checkRuleset } from '../src/rules/check.js';
import { nativeRules } from '../src/rules/rules-file.js';
import { parseSchema } from '../src/rules/sql/types.js';
import { jobPolicy, workerPolicy } from '../src/store/aws/policy.js';
import { commands, program } from './support/commands.js';
import { libraryPage } from './support/library-page.js';
import { errorsPage, flagsPage } from './support/reference-pages.js';
import { documentOf } from './support/rules.js';

const page = (name) => readFileSync(packagePath(name), 'utf8');

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(packagePath('docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

it('lists the flags and the error codes that the program has', async () => {
  await expect(flagsPage()).toMatchFileSnapshot('../docs/flags.md');
  await expect(errorsPage()).toMatchFileSnapshot('../docs/errors.md');
});

it('gives the signature of each export, and an example of each that is no type', async () => {
  const text = libraryPage();
  await expect(text).toMatchFileSnapshot('../docs/library.md');
  const [entries] = page('test/public-surface.txt').split('# rulewright/ruleset.schema.json');
  const names = Array.from(entries.matchAll(/^(?:type )?(\w+)$/gm), ([, name]) => name);
  expect(names.filter((name) => !text.includes(`\n### ${name}\n`))).toEqual([]);
});

it('describes every command, and names no flag that the program lacks', () => {
  const flags = [program, ...commands].flatMap(({ options }) => options.map(({ long }) => long));
  const text = page('docs/commands.md');
  expect(text.match(/--[a-z][a-z-]+/g).filter((flag) => ![...flags, '--help'].includes(flag))).toEqual([]);
  const names = program.commands.map((command) => command.name());
  expect(names.filter((name) => !text.includes(`\n## ${name}\n`))).toEqual([]);
});

it.each(PAGES)('links only to files and headings that exist, in %s', (name) => {
  const anchorsOf = (file) =>
    [...page(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const isBroken = (link) => {
    const [path, anchor] = link.split('#');
    const file = path === '' ? name : join(dirname(name), path);
    return !existsSync(packagePath(file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
  };
  const links = [...page(name).matchAll(/\]\((?!https:)([^)\s]+)\)/g)].map(([, link]) => link);
  expect(links.filter(isBroken)).toEqual([]);
});

it.each(['README.md', 'docs/airflow.md'])('shows a valid file of DAGs in %s', (name) => {
  const [, yaml] = /```yaml\n(dags:.*?)```/s.exec(page(name));
  expect(checkConfig(documentOf(yaml, 'rulewright.config.yaml').value, '/').findings).toEqual([]);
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
