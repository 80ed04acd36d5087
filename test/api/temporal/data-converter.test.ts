import { afterEach, expect, it, vi } from 'vitest';
import { dataConverterFor } from '../../../src/api/temporal/data-converter.js';
import { loadProject } from '../../../src/dags/config/load.js';
import { temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();
const codec = (mark) =>
  `{ payloadCodecs: [{ encode: async () => '${mark}', decode: () => { throw new Error('Bad key'); } }] }`;
const load = (name, text, config = `data_converter: ${name}\ndags: wrong`) =>
  dataConverterFor({ config: folderWith({ 'c.yaml': config, [name]: text })('c.yaml') });

afterEach(() => vi.unstubAllEnvs());

it.each([
  ['a.ts', `export default ${codec('a')} as object;`],
  ['a.mjs', `export default Promise.resolve(${codec('a')});`],
  ['a.cjs', `module.exports = ${codec('a')};`],
  ['a.js', `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = ${codec('a')};`],
])('loads %s, whatever else is wrong with the configuration', async (name, text) => {
  const [loaded] = (await load(name, text)).payloadCodecs;
  expect(await loaded.encode([])).toBe('a');
  await expect(loaded.decode([])).rejects.toMatchObject({ code: 'setup', message: expect.stringContaining('Bad key') });
});

it('prefers the variable', async () => {
  vi.stubEnv('RULEWRIGHT_DATA_CONVERTER', folderWith({ 'b.mjs': `export default ${codec('b')}` })('b.mjs'));
  expect(await (await load('a.mjs', `export default ${codec('a')}`)).payloadCodecs[0].encode([])).toBe('b');
});

it.each([
  ['export const converter = {};', /default export|has the key converter/],
  ['export default { payloadCodec: [] };', /has the key payloadCodec/],
  ['export default { payloadCodecs: [{}] };', /encode and decode/],
  ["export default Promise.reject(new Error('No key'));", /could not be made: No key/],
  ['export default {', /could not be loaded/],
])('refuses %s', async (text, message) => {
  await expect(load('a.ts', text)).rejects.toThrow(message);
});

it('refuses a configuration that hides its converter in another file', async () => {
  const path = folderWith({
    'base.mjs': "export default { dataConverter: 'a.ts' };",
    'c.mjs': "import base from './base.mjs';\nexport default { ...base, dags: [] };",
  });
  await expect(loadProject(path('c.mjs'))).rejects.toThrow(/Write the key in this one/);
});

it('passes over a configuration that cannot be read, unless it may name a converter', async () => {
  expect(await load('a.ts', '', 'dags: [')).toBeUndefined();
  await expect(load('a.ts', '', 'dataConverter: a.ts\ndags: [')).rejects.toMatchObject({ code: 'usage' });
});
