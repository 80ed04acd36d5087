// Builds each entry of the package again for CommonJS, which cannot load the compiled modules: a .cjs file, and .d.cts files.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licencesIn } from './licences.mjs';

/** These have no CommonJS form of their own, so they go into the bundles. */
const ONLY_ESM = ['hyparquet', 'hyparquet-compressors', 'p-map'];

process.chdir(fileURLToPath(new URL('../../..', import.meta.url)));
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
/** @type {{ types: string, default: string }[]} */
const entries = Object.values(manifest.exports).flatMap((target) => target.import ?? []);
const packages = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

const { metafile } = await build({
  entryPoints: entries.map((entry) => entry.default),
  outdir: 'dist',
  outbase: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  format: 'cjs',
  external: packages.filter((name) => !ONLY_ESM.includes(name)),
  // As `require`, a lazy import gets the copy of a package that the rest of the program has, and works under Jest.
  supported: { 'dynamic-import': false },
  inject: ['src/spark/setup/module-url.mjs'],
  define: { 'import.meta.url': 'moduleUrl' },
  metafile: true,
  logLevel: 'warning',
});
writeFileSync('dist/LICENSES.txt', licencesIn(metafile));

const declarations = new Set(entries.map((entry) => join(entry.types)));
for (const file of declarations) {
  const text = readFileSync(file, 'utf8').replace(
    /(from |import\()(['"])(\.[^'"]*)\.js\2/g,
    (_, before, quote, path) => {
      declarations.add(join(dirname(file), `${path}.d.ts`));
      return `${before}${quote}${path}.cjs${quote}`;
    },
  );
  writeFileSync(file.replace(/\.d\.ts$/, '.d.cts'), text);
}
