// Set-up for a whole test run: one Temporal server, and one bundle of workflows. Tests keep apart by their task queues.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundleWith } from '../../src/api/temporal/bundle.js';
import { joinEmbeddedServer } from '../../src/api/temporal/embedded.js';
import { packagePath } from '../../src/package.js';

export async function setup(project) {
  // It is named for this process, so that all projects of a run share it.
  const folder = join(tmpdir(), `rulewright-test-temporal-${process.pid}`);
  const bundlePath = join(folder, 'workflows.js');
  mkdirSync(folder, { recursive: true });
  const { address, uiUrl, release } = await joinEmbeddedServer(folder, console.error);
  if (!existsSync(bundlePath)) {
    const { code } = await bundleWith(packagePath('test/support/own-workflows.mjs'));
    writeFileSync(bundlePath, code);
  }
  project.provide('temporal', { address, uiUrl, bundlePath });
  return async () => {
    await release();
    const isLastUser = !existsSync(join(folder, 'server.json'));
    if (isLastUser) rmSync(folder, { recursive: true, force: true });
  };
}
