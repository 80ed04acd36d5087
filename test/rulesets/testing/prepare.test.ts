import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { prepareTest } from '../../../src/rulesets/testing/prepare.js';
import { temporaryFolders } from '../../support/files.js';
import { marked, rule } from '../../support/rules.js';

const folderWith = temporaryFolders();
const prepare = (content) => {
  const name = folderWith({ 't.json': content })('t.json');
  return prepareTest({ name, bytes: readFileSync(name) });
};
const VALID = { rules: { rules: [] }, schema: 'price double', cases: [{ input: { price: 1 } }] };

it("writes inputs under the schema's spelling, with every digit", async () => {
  const text =
    '{"rules": {"rules": []}, "schema": "Id bigint, n int", "cases": [{"input": {"id": 9007199254740993, "n": 2.0}}]}';
  expect((await prepare(text)).rows).toBe('{"Id":9007199254740993,"n":2}\n');
});

it.each([
  [{ cases: [] }, 'shape', '[]'],
  [{ cases: [{ input: {}, expected: {} }] }, 'unknown-key', '"expected"'],
  [{ cases: [{ input: {}, rejected: true, expect: {} }] }, 'shape', '{}'],
  [{ cases: [{ input: { prise: 1 } }] }, 'unknown-column', '"prise"'],
  [{ schema: 'price duoble' }, 'syntax', 'duoble'],
  [{ rules: 'absent.yaml' }, 'test-file', '"absent.yaml"'],
  [{ rules: { rules: [rule('R', 'cost > 1', {})] } }, 'unknown-column', 'cost'],
])('points at the mistake in %j', async (change, code, span) => {
  const { problems } = await prepare({ ...VALID, ...change });
  expect(problems.map((problem) => [problem.code, marked(problem)])).toEqual([[code, span]]);
});
