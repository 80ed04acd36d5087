// Builds the console's pages into dist/console, with the licences of the packages that they hold.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licencesIn } from '../spark/setup/licences.mjs';

const SOURCE = 'src/console/web';
const TARGET = 'dist/console';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
rmSync(TARGET, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: [`${SOURCE}/main.tsx`, `${SOURCE}/styles/index.css`, `${SOURCE}/icon.svg`],
  outdir: `${TARGET}/assets`,
  entryNames: '[name]-[hash]',
  loader: { '.svg': 'copy' },
  legalComments: 'none',
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  metafile: true,
  define: { 'process.env.NODE_ENV': '"production"' },
});

const assets = readdirSync(`${TARGET}/assets`);
const page = readFileSync(`${SOURCE}/index.html`, 'utf8').replace(
  /"\/assets\/(\w+)(\.\w+)"/g,
  (_, name, ending) => `"/assets/${assets.find((file) => file.startsWith(`${name}-`) && file.endsWith(ending))}"`,
);
writeFileSync(`${TARGET}/index.html`, page);

writeFileSync(`${TARGET}/LICENSES.txt`, licencesIn(metafile));
