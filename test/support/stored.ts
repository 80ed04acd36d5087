import { cpSync, readdirSync, rmSync } from 'node:fs';
import { afterAll, beforeAll } from 'vitest';
import { packagePath } from '../../src/package.js';
import { cli } from './cli.js';

/** Puts a folder of `test/stored` back where it was made. A run's plan names its files in full, so it opens only there. */
export function restored(name) {
  const home = `/tmp/rulewright-${name}`;
  const stored = packagePath('test/stored', name);
  const clear = () => rmSync(home, { recursive: true, force: true });
  beforeAll(() => {
    clear();
    cpSync(stored, home, { recursive: true });
  });
  afterAll(clear);
  return {
    home,
    runIds: readdirSync(`${stored}/store/runs`).sort(),
    command: async (...args) => (await cli(home, [...args, '--store', 'store', '--json'])).json,
  };
}
