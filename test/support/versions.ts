import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { promoteRules, pushRules } from '../../src/index.js';
import { Library } from '../../src/rulesets/versions/library.js';
import { Store } from '../../src/store/store.js';

/** Six people push at once, and then promote at once. All of it must be on record, with the label at the last. */
export async function promoteAtOnce(path, store) {
  const authors = [...'abcdef'];
  for (const author of authors) {
    writeFileSync(path(`${author}.json`), JSON.stringify({ name: 'shared', description: author, rules: [] }));
  }
  const pushed = await Promise.all(authors.map((author) => pushRules(path(`${author}.json`), { store, author })));
  await Promise.all(
    pushed.map(({ version }) => promoteRules(`shared@${version.number}`, { store, author: version.author })),
  );

  const library = new Library(new Store(store), 'shared');
  const versions = await library.versions();
  const log = await library.log('production');
  expect(versions.map(({ author }) => author).sort()).toEqual(authors);
  expect(log.map(({ by, version }) => [by, versions[version - 1].author]).sort()).toEqual(
    authors.map((author) => [author, author]),
  );
  expect((await library.resolve('production', '2026-01-31')).version.number).toBe(log.at(-1).version);
}
