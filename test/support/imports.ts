import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '../../src/package.js';

const IMPORT = /(?:^(?:import|export)( type)?\b[^;]*?from |\bimport\()'([^']+)'/gm;

/** The paths of the product's source files, from the root of the package. */
export function sourceFiles() {
  return ['src', 'activities', 'workflows']
    .flatMap((folder) => readdirSync(packagePath(folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => /\.tsx?$/.test(file))
    .sort();
}

export function textOf(file) {
  return readFileSync(packagePath(file), 'utf8');
}

/** What a file imports: one of our files by its path, or a package by its name. */
export function importsOf(file) {
  return [...textOf(file).matchAll(IMPORT)].map(([, type, specifier]) => ({
    target: specifier.startsWith('.') ? resolved(file, specifier) : specifier,
    isOurs: specifier.startsWith('.'),
    isType: type !== undefined,
  }));
}

function resolved(file, specifier) {
  const path = join(dirname(file), specifier);
  const candidates = ['.ts', '.tsx'].map((extension) => path.replace(/\.js$/, extension));
  return candidates.find((candidate) => existsSync(packagePath(candidate))) ?? path;
}
