import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { loadProject } from '../../../src/dags/config/load.js';
import { packagePath } from '../../../src/package.js';
import { runProgram } from '../../../src/spark/setup/processes.js';
import { temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();

const typed = (after) => `import { approval, branch, dag, defineConfig, waitForData } from 'rulewright/dag';
export default defineConfig({ dags: [dag({ id: 'd', tasks: {
  fares: waitForData({ dataset: 'fares' }),
  pick: branch({ on: 'x', after: 'fares', cases: { x: ['ask'] } }),
  ask: approval({ after: ['pick', '${after}'] }),
} })] });`;

const PLAIN = `dags:
  - id: d
    tasks:
      fares: { kind: wait-for-data, dataset: fares }
      pick: { kind: branch, on: x, after: fares, cases: { x: [ask] } }
      ask: { kind: approval, after: [pick, fares] }`;

it('reads the same DAG from TypeScript and from YAML, afresh each time', async () => {
  const path = folderWith({ 'c.ts': typed('fares'), 'c.yaml': PLAIN });
  expect((await loadProject(path('c.ts'))).dags).toEqual((await loadProject(path('c.yaml'))).dags);
  writeFileSync(path('c.ts'), typed('fare'));
  await expect(loadProject(path('c.ts'))).rejects.toThrow('DAG d, task ask: Unknown task fare');
});

it('makes a misspelt after a compile error', async () => {
  const paths = { 'rulewright/dag': [packagePath('dist/src/dags/builders.d.ts')] };
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'nodenext', types: [], paths };
  const files = ['right.mts', 'wrong.mts', packagePath('examples/nightly/rulewright.config.ts')];
  const path = folderWith({
    'right.mts': typed('fares'),
    'wrong.mts': typed('fare'),
    'tsconfig.json': { compilerOptions, files },
  });
  const { stdout } = await runProgram(packagePath('node_modules/.bin/tsc'), ['-p', path()]);
  expect(stdout.match(/\w+\.m?ts\(\d+/g)).toEqual(['wrong.mts(5']);
  expect(stdout).toContain('"fare"');
});

it('points at the line of a problem in YAML', async () => {
  const path = folderWith({ 'c.yaml': PLAIN.replace('on: x', 'on: "a{{ sd }}", trigger_rule: all') });
  await expect(loadProject(path('c.yaml'))).rejects.toMatchObject({
    code: 'usage',
    problems: [
      { line: 5, column: 35, code: 'template' },
      { line: 5, column: 60, code: 'shape' },
    ],
  });
});

it.each([
  ['export default {', /could not be loaded: .*Unexpected token/],
  ["import './absent'", /could not be loaded: Cannot find module '.\/absent'$/],
  ['export const dags = [];', /exports no configuration/],
  ['export default () => {};', /must be an object/],
])('explains the module %s', async (text, message) => {
  await expect(loadProject(folderWith({ 'c.ts': text })('c.ts'))).rejects.toMatchObject({
    code: 'usage',
    message: expect.stringMatching(message),
  });
});
