import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../src/package.js';
import { importsOf, sourceFiles } from './support/imports.js';

/** A folder may import those before it. */
const ORDER = 'rules compile store input spark rulesets runs dags activities api console cli'.split(' ');
/** Except these. */
const BARRED = { store: ['compile'], input: ['compile'], dags: ['compile', 'spark'] };
const SHARED = ['src/errors.ts', 'src/markup.ts', 'src/package.ts'];

const folderOf = (file) => (file.startsWith('src/') ? file.split('/')[1] : file.split('/')[0]);
const imports = new Map(sourceFiles().map((file) => [file, importsOf(file)]));

function mayImport(file, { target, isType }) {
  const from = folderOf(file);
  const to = folderOf(target);
  if (from === to || SHARED.includes(target)) return true;
  if (from === 'store' && to === 'compile') return isType;
  return ORDER.slice(0, ORDER.indexOf(from)).includes(to) && !BARRED[from]?.includes(to);
}

it('has eleven folders in src', () => {
  const entries = readdirSync(packagePath('src'), { withFileTypes: true });
  const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
  expect(folders.sort()).toEqual(ORDER.filter((name) => name !== 'activities').sort());
});

it('lets each folder import only those before it', () => {
  const wrong = [...imports]
    .filter(([file]) => ORDER.includes(folderOf(file)))
    .flatMap(([file, all]) =>
      all.filter((each) => each.isOurs && !mayImport(file, each)).map(({ target }) => `${file} imports ${target}`),
    );
  expect(wrong).toEqual([]);
});

it('has no circle of imports between files, even of types', () => {
  const circles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    if (trail.includes(file) || done.has(file)) return;
    for (const { target } of imports.get(file) ?? []) visit(target, [...trail, file]);
    done.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});

it("lets workflow code load no package but Temporal's", () => {
  const loaded = new Set(['workflows/index.ts']);
  const packages = new Set();
  for (const file of loaded) {
    const values = imports.get(file).filter(({ isType }) => !isType);
    for (const { target, isOurs } of values) (isOurs ? loaded : packages).add(target);
  }
  expect([...packages]).toEqual(['@temporalio/workflow']);
});
