import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { DataConverter } from '@temporalio/common';
import {
  type BundleOptions,
  bundleWorkflowCode,
  DefaultLogger,
  Runtime,
  type WorkflowBundle,
} from '@temporalio/worker';
import { messageOf, RulewrightError } from '../../errors.js';
import { packagePath } from '../../package.js';
import { readUserFile } from '../../rulesets/user-files.js';
import { cacheFolder } from '../../spark/setup/cache.js';
import { disk } from '../../store/disk.js';
import { sha256 } from '../../store/sha256.js';
import { workflowsPath } from './plugin.js';

/** A bundle fits only the exact SDK version that made it, so it is cached here instead of being shipped. */
export async function workflowBundle(
  converter?: DataConverter,
  entry: string = workflowsPath,
): Promise<WorkflowBundle> {
  // These run within workflows, and are the user's code, which the cache cannot follow.
  if (converter?.payloadConverterPath || converter?.failureConverterPath)
    return bundleWith(undefined, converter, entry);
  const { version } = createRequire(import.meta.url)('@temporalio/worker/package.json');
  const sources = [
    ...(await disk.list(packagePath('dist', 'workflows'))),
    ...(await disk.list(packagePath('dist', 'src'))),
  ];
  // For hundreds of small files, this is many times quicker than reading them in the background.
  const code = sources.filter(({ uri }) => uri.endsWith('.js')).map(({ uri }) => readFileSync(uri, 'utf8'));
  const path = join(
    cacheFolder(),
    'bundles',
    `${sha256(JSON.stringify([version, basename(entry), code])).slice(0, 20)}.js`,
  );
  const cached = await disk.read(path);
  if (cached) return { code: new TextDecoder().decode(cached) };
  const bundle = await bundleWorkflowCode({ workflowsPath: entry, logger: Runtime.instance().logger });
  // A cache that cannot be written costs only time.
  await disk.write(path, bundle.code).catch(() => {});
  return { code: bundle.code };
}

type WebpackPlugin = NonNullable<Parameters<NonNullable<BundleOptions['webpackConfigHook']>>[0]['plugins']>[number];

/** Two copies of the SDK in one bundle do not work, and the user's folder may have none. */
const usingOurPackages =
  (ours: string): WebpackPlugin =>
  (compiler) => {
    compiler.hooks.normalModuleFactory.tap('rulewright', (factory) =>
      factory.hooks.beforeResolve.tap('rulewright', (wanted) => {
        if (wanted.request === 'rulewright/workflows') wanted.request = ours;
        if (/^@temporalio\/(workflow|common)(\/|$)/.test(wanted.request)) wanted.context = packagePath();
      }),
    );
  };

/** Our workflows with those of a user's module. */
export async function bundleWith(
  module: string | undefined,
  { payloadConverterPath, failureConverterPath }: DataConverter = {},
  ours: string = workflowsPath,
): Promise<WorkflowBundle> {
  if (module !== undefined) await readUserFile(disk, module, 'workflows');
  const modules = module === undefined ? [ours] : [ours, module];
  const source = modules.map((path) => `export * from ${JSON.stringify(path)};\n`).join('');
  const entry = join(cacheFolder(), 'bundles', `entry-${sha256(source).slice(0, 20)}.mjs`);
  await disk.write(entry, source);
  const complaints: string[] = [];
  const logger = new DefaultLogger('ERROR', ({ message }) => complaints.push(message));
  const { code } = await bundleWorkflowCode({
    workflowsPath: entry,
    payloadConverterPath,
    failureConverterPath,
    logger,
    webpackConfigHook: (config) => ({ ...config, plugins: [...(config.plugins ?? []), usingOurPackages(ours)] }),
  }).catch((error) => {
    const lines = stripVTControlCharacters(complaints.join('\n')).split('\n');
    const reason = lines
      .slice(lines.findIndex((line) => line.includes('ERROR')))
      .slice(0, 6)
      .join('\n');
    throw new RulewrightError(
      'usage',
      `${module === undefined ? 'The data converter' : `The workflows in ${module}`} could not be bundled:\n${reason || messageOf(error)}`,
    );
  });
  return { code };
}
