import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { disk } from '../../src/store/disk.js';
import { NO_FINDINGS } from '../../src/store/records.js';
import { Store } from '../../src/store/store.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();

it('notices a changed copy, and mends it when the content is kept again', async () => {
  const store = new Store(folderWith()());
  const kept = await store.keep('rules', '.json');
  writeFileSync(store.uri(kept.copy), 'other');
  await expect(store.kept(kept)).rejects.toThrow(/its hash has changed/);
  await store.keep('rules', '.json');
  expect(String(await store.kept(kept))).toBe('rules');
});

it('lets the first writer of a document win', async () => {
  const store = new Store(folderWith()());
  const written = await Promise.all(
    [1, 2, 3].map((n) => store.writeOnce('1', 'findings', { ...NO_FINDINGS, firings: [n] })),
  );
  expect(new Set(written.map(({ firings }) => firings[0])).size).toBe(1);
  expect(await disk.names(store.uri('runs/1'))).toEqual(['findings.json']);
});

it.each([
  ['{"formatVersion": 2}', /from a later Rulewright/],
  ['{"formatVersion": 1}', /record\.json is damaged/],
  ['{"formatVer', /record\.json is damaged/],
])('explains the stored record %s', async (text, message) => {
  await expect(new Store(folderWith({ 'runs/1/record.json': text })()).read('1', 'record')).rejects.toThrow(message);
});

it('takes no path for a run id', () => {
  expect(() => new Store(folderWith()()).runUri('../elsewhere', 'record.json')).toThrow(/not a run id/);
});
