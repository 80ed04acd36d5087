import { dirname, resolve } from 'node:path';
import { messageOf, RulewrightError } from '../../errors.js';
import { packagePath } from '../../package.js';
import { Document } from '../../rules/document/document.js';
import { byPosition, counted, type Problem } from '../../rules/problems.js';
import { readUserFile } from '../../rulesets/user-files.js';
import { anywhere } from '../../store/anywhere.js';
import { disk } from '../../store/disk.js';
import { absolute, isS3 } from '../../store/locations.js';
import { type CheckedConfig, checkConfig } from './check.js';

export interface Project extends CheckedConfig {
  file: string;
}

const DEFAULT_NAMES = ['ts', 'mts', 'js', 'mjs', 'yaml', 'yml', 'json'].map((ending) => `rulewright.config.${ending}`);

/** The file that was named, else the one in the working directory, if there is one. */
export async function findConfig(named: string | undefined): Promise<string | undefined> {
  if (named !== undefined) return absolute(named);
  const present = (await disk.names(process.cwd())).filter((name) => DEFAULT_NAMES.includes(name));
  if (present.length > 1) {
    throw new RulewrightError(
      'usage',
      `This folder has ${present.join(' and ')}. Remove one, or choose with --config.`,
    );
  }
  return present[0] && resolve(present[0]);
}

export async function requireProject(named: string | undefined): Promise<Project> {
  const file = await findConfig(named);
  if (file) return loadProject(file);
  throw new RulewrightError(
    'usage',
    'This folder has no rulewright.config.ts, .yaml or .json. Name one with --config.',
  );
}

export async function loadProject(file: string): Promise<Project> {
  const source = await readUserFile(anywhere, file, 'configuration');
  const document = /\.[cm]?[jt]s$/.test(file) ? undefined : new Document(source);
  if (document && !document.readable) throw invalidConfig(file, document.problems);
  const value = document ? document.value : (await importModule(file)).default;
  if (value === undefined) {
    throw new RulewrightError(
      'usage',
      `${file} exports no configuration. End it with export default defineConfig({ … }).`,
    );
  }
  const { findings, config } = checkConfig(value, dirname(file));
  const problems = [
    ...(document?.problems ?? []),
    ...findings.map((finding): Problem => {
      const { code, message, suggestion = '' } = finding;
      return document?.locate(finding) ?? { severity: 'error', code, message, rule: null, file, suggestion };
    }),
  ];
  if (!config || problems.length > 0) throw invalidConfig(file, problems.sort(byPosition));
  const beside = (path: string | undefined): string | undefined => path && resolve(dirname(file), path);
  return { ...config, file, activities: beside(config.activities), workflows: beside(config.workflows) };
}

/** Runs a TypeScript or JavaScript module afresh. It may import `rulewright` without having installed it. */
export async function importModule(file: string): Promise<Record<string, unknown>> {
  if (isS3(file)) {
    throw new RulewrightError('usage', `${file} is code, which is not run from S3. Use a local file, or YAML.`);
  }
  const { createJiti } = await import('jiti');
  const alias = {
    'rulewright/dag': packagePath('dist', 'src', 'dags', 'builders.js'),
    'rulewright/client': packagePath('dist', 'src', 'client.js'),
    rulewright: packagePath('dist', 'src', 'index.js'),
  };
  const jiti = createJiti(file, { alias, moduleCache: false, fsCache: false, interopDefault: false });
  try {
    // jiti's import() would leave plain JavaScript to Node, which never reads a module a second time.
    return (await jiti.evalModule(new TextDecoder().decode((await readUserFile(disk, file, 'module')).bytes), {
      filename: file,
      async: true,
      forceTranspile: true,
    })) as Record<string, unknown>;
  } catch (error) {
    if (error instanceof RulewrightError) throw error;
    throw new RulewrightError(
      'usage',
      `${file} could not be loaded: ${messageOf(error).split('\nRequire stack')[0]?.replace(/\s+/g, ' ')}`,
    );
  }
}

function invalidConfig(file: string, problems: Problem[]): RulewrightError {
  return new RulewrightError(
    'usage',
    `${file} has ${counted(problems.length, 'error')}, the first: ${problems[0]?.message}`,
    problems,
  );
}
