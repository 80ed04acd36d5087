import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { bundleWorkflowCode, Runtime, type WorkflowBundle } from '@temporalio/worker';
import { packagePath } from '../package.js';
import { cacheFolder } from '../setup/cache.js';
import { disk } from '../store/disk.js';
import { sha256 } from '../store/documents.js';
import { workflowsPath } from './plugin.js';

/** A bundle fits only the exact SDK version that made it, so it is cached here instead of being shipped. */
export async function workflowBundle(): Promise<WorkflowBundle> {
  const { version } = createRequire(import.meta.url)('@temporalio/worker/package.json');
  const sources = [
    ...(await disk.list(packagePath('dist', 'workflows'))),
    ...(await disk.list(packagePath('dist', 'src'))),
  ];
  const code = await Promise.all(
    sources.filter(({ uri }) => uri.endsWith('.js')).map(({ uri }) => readFile(uri, 'utf8')),
  );
  const path = join(cacheFolder(), 'bundles', `${sha256(JSON.stringify([version, code])).slice(0, 20)}.js`);
  const cached = await disk.read(path);
  if (cached) return { code: new TextDecoder().decode(cached) };
  const bundle = await bundleWorkflowCode({ workflowsPath, logger: Runtime.instance().logger });
  // A cache that cannot be written costs only time.
  await disk.write(path, bundle.code).catch(() => {});
  return { code: bundle.code };
}
