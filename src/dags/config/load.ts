import { createRequire } from 'node:module';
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
import { optionsOf } from './check-dag.js';
import { inCamelCase } from './spelling.js';

export interface Project extends CheckedConfig {
  /** For a configuration that was given as a value, a name in the folder that its paths start from. */
  file: string;
}

export interface Examined {
  problems: Problem[];
  /** There when no problem is. */
  project: Project | undefined;
}

const DEFAULT_NAMES = ['ts', 'mts', 'js', 'mjs', 'yaml', 'yml', 'json'].map((ending) => `rulewright.config.${ending}`);

/** The file that was named, else the one in the working directory, if there is one. */
export async function findConfig(named: string | undefined): Promise<string | undefined> {
  if (named !== undefined) return absolute(named);
  const present = await configsHere();
  if (present.length > 1) {
    throw new RulewrightError(
      'usage',
      `This folder has ${present.join(' and ')}. Remove one, or choose with --config.`,
    );
  }
  return present[0] && resolve(present[0]);
}

async function configsHere(): Promise<string[]> {
  return (await disk.names(process.cwd())).filter((name) => DEFAULT_NAMES.includes(name));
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
  const { value, document } = await readConfig(file);
  const project = requireValid(examineConfig(value, file, document), file);
  if (project.dataConverter === undefined || (await mentionsConverter(file))) return project;
  throw new RulewrightError(
    'usage',
    `${file} takes "dataConverter" from another file, where commands such as \`run\` would miss it. Write the key in this one.`,
  );
}

/** `config` is a configuration, whose paths start from `folder`, or the path of a file that has one. */
export async function projectOf(config: unknown, folder = '.'): Promise<Project> {
  if (typeof config === 'string') return loadProject(absolute(config));
  return requireValid(examineValue(config, folder), 'The configuration');
}

export function examineValue(config: unknown, folder = '.'): Examined {
  return examineConfig(config, `${absolute(folder)}/configuration`);
}

async function mentionsConverter(file: string): Promise<boolean> {
  // In UTF-16, every other byte of the key is zero.
  const text = new TextDecoder().decode(await anywhere.read(file)).replaceAll('\0', '');
  return /data_?converter/i.test(text);
}

/**
 * The module that the configuration names as its `dataConverter`. Some commands need nothing else of the file, so one that
 * does not mention the key is neither run nor checked.
 */
export async function configuredConverter(named: string | undefined): Promise<string | undefined> {
  const candidates = named === undefined ? await configsHere() : [named];
  const mentions = await Promise.all(candidates.map((each) => mentionsConverter(absolute(each))));
  const file = mentions.includes(true) && (await findConfig(named));
  if (!file) return undefined;
  const { value } = await readConfig(file);
  const { dataConverter } = optionsOf(inCamelCase(value, []));
  if (dataConverter === undefined) return undefined;
  if (typeof dataConverter === 'string') return resolve(dirname(file), dataConverter);
  throw new RulewrightError('usage', `In ${file}, "dataConverter" must be the path of a module that exports one.`);
}

async function readConfig(file: string): Promise<{ value: unknown; document?: Document | undefined }> {
  const source = await readUserFile(anywhere, file, 'configuration');
  const document = /\.[cm]?[jt]s$/.test(file) ? undefined : new Document(source);
  if (document && !document.readable) throw invalidConfig(file, document.problems);
  const value = document ? document.value : defaultExportOf(await importModule(file));
  if (value !== undefined) return { value, document };
  throw new RulewrightError(
    'usage',
    `${file} exports no configuration. End it with export default defineConfig({ … }).`,
  );
}

function examineConfig(value: unknown, file: string, document?: Document): Examined {
  const { findings, config } = checkConfig(value, dirname(file));
  const problems = [
    ...(document?.problems ?? []),
    ...findings.map((finding): Problem => {
      const { code, message, suggestion = '' } = finding;
      return document?.locate(finding) ?? { severity: 'error', code, message, rule: null, file, suggestion };
    }),
  ];
  if (!config || problems.length > 0) return { problems: problems.sort(byPosition), project: undefined };
  const beside = (path: string | undefined): string | undefined => path && resolve(dirname(file), path);
  const modules = {
    activities: beside(config.activities),
    workflows: beside(config.workflows),
    dataConverter: beside(config.dataConverter),
  };
  return { problems, project: { ...config, file, ...modules } };
}

function requireValid({ problems, project }: Examined, name: string): Project {
  if (project) return project;
  throw invalidConfig(name, problems);
}

/** A CommonJS module may assign its one value to `module.exports`. That is told from named exports by having no flag. */
export function defaultExportOf(exported: Record<string, unknown>): unknown {
  if ('default' in exported || exported.__esModule) return exported.default;
  return Object.keys(exported).length > 0 ? exported : undefined;
}

/** The names in a module of workflows. Undefined if it loads only within a workflow. */
export function workflowsIn(module: string): Promise<string[] | undefined> {
  // As in a bundle, the user's folder need not have the SDK.
  const sdk = dirname(createRequire(import.meta.url).resolve('@temporalio/workflow/package.json'));
  return functionsIn(module, { '@temporalio/workflow': sdk }).then(Object.keys, () => undefined);
}

export async function functionsIn(
  module: string,
  aliases: Record<string, string> = {},
): Promise<Record<string, unknown>> {
  const exported = Object.entries(await importModule(module, aliases));
  return Object.fromEntries(exported.filter(([, value]) => typeof value === 'function'));
}

/** Runs a TypeScript or JavaScript module afresh. It may import `rulewright` without having installed it. */
export async function importModule(
  file: string,
  aliases: Record<string, string> = {},
): Promise<Record<string, unknown>> {
  if (isS3(file)) {
    throw new RulewrightError('usage', `${file} is code, which is not run from S3. Use a local file, or YAML.`);
  }
  const { createJiti } = await import('jiti');
  const alias = {
    ...aliases,
    'rulewright/dag': packagePath('dist', 'src', 'dags', 'builders.js'),
    'rulewright/client': packagePath('dist', 'src', 'client.js'),
    'rulewright/workflows': packagePath('dist', 'workflows', 'index.js'),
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

export function invalidConfig(file: string, problems: Problem[]): RulewrightError {
  return new RulewrightError(
    'usage',
    `${file} has ${counted(problems.length, 'error')}, the first: ${problems[0]?.message}`,
    problems,
  );
}
