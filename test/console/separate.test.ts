import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';

async function reachesConsole(entry) {
  const { metafile } = await build({
    entryPoints: [packagePath(entry)],
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
  });
  return Object.keys(metafile.inputs).some((path) => /src\/(console|drafts)\//.test(path));
}

it.each([
  ['src/index.ts', false],
  ['workflows/index.ts', false],
  ['src/cli/commands/worker.ts', false],
  ['src/cli/commands/dev.ts', true],
])('is imported by %s: %s', async (entry, expected) => expect(await reachesConsole(entry)).toBe(expected));
