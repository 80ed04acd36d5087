import type { Client } from '@temporalio/client';
import type { Config } from '../dags/builders.js';
import { examineValue, type Project, projectOf } from '../dags/config/load.js';
import { asUserError } from '../errors.js';
import type { Problem } from '../rules/problems.js';
import type { Progress } from '../spark/setup/environments.js';
import { dagStoreOf } from './dags.js';
import { type DagChange, type DeployOptions, deployProject } from './deploy.js';
import { checkDeploy } from './deploy-checks.js';
import { seedRulesets } from './rulesets.js';
import type { StoreOptions } from './runs.js';
import type { TemporalClient } from './temporal/connection.js';
import type { Validation } from './validate.js';

export interface ConfigOptions {
  /** What the configuration's relative paths start from. Default: the working directory. */
  folder?: string | undefined;
}

export interface DeployDagsOptions extends ConfigOptions, StoreOptions, DeployOptions {
  /** Told of each ruleset that is stored. */
  progress?: Progress | undefined;
}

export interface Deployed {
  changes: DagChange[];
  /** Warnings alone, since an error is thrown. */
  problems: Problem[];
}

/** Finds every problem that a configuration shows by itself. It reads no file, and needs no Temporal. */
export function checkConfig(config: unknown, options: ConfigOptions = {}): Validation {
  const { problems, project } = examineValue(config, options.folder);
  return { valid: project !== undefined, problems };
}

/**
 * Does what `rulewright deploy` does, for a configuration or the path of one. The client's data converter is the one that
 * is used. A mistake is thrown as a RulewrightError with its `problems`, and then nothing has changed.
 */
export async function deployDags(
  client: Client,
  config: Config | string,
  options: DeployDagsOptions = {},
): Promise<Deployed> {
  const project = await projectOf(config, options.folder);
  const temporal = { client, namespace: client.options.namespace };
  return deployChecked(temporal, project, options).catch((error) => Promise.reject(asUserError(error) ?? error));
}

export async function deployChecked(
  temporal: TemporalClient,
  project: Project,
  options: DeployDagsOptions,
): Promise<Deployed> {
  const { store, dryRun, progress = () => {} } = options;
  const dags = dagStoreOf(options);
  const problems = await checkDeploy(temporal, dags.store, project);
  if (!dryRun) await seedRulesets(project, { store, progress });
  return { changes: await deployProject(temporal, dags, project, options), problems };
}
