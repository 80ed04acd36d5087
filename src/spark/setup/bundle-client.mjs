// Builds `rulewright/client` for CommonJS, which cannot load the compiled modules.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('../../..', import.meta.url)));
await build({
  entryPoints: ['dist/src/client.js'],
  outfile: 'dist/src/client.cjs',
  bundle: true,
  platform: 'node',
  format: 'cjs',
  packages: 'external',
  logLevel: 'warning',
});

const from = "'./client.js' with { 'resolution-mode': 'import' }";
const values = ['RulewrightError', 's3EventHandler', 'signalDataset', 'startRun', 'triggerDag'];
const declarations = [
  `import type * as client from ${from};`,
  `export type { Arrival, EventOptions, RunHandle, RunRequest, RunResult, RunStatus, StartOptions, TriggerRequest } from ${from};`,
  'export type RulewrightError = client.RulewrightError;',
  ...values.map((name) => `export declare const ${name}: typeof client.${name};`),
];
writeFileSync('dist/src/client.d.cts', `${declarations.join('\n')}\n`);
