import { RulewrightError } from '../errors.js';
import { errorsOf, type Problem } from '../rules/problems.js';
import type { SparkOptions } from '../spark/scratch.js';
import { loadRules, type RulesOptions } from './load.js';

export interface ValidateOptions extends RulesOptions, SparkOptions {
  /** Also ask Spark about types and Python functions. It needs `input` or `schema`, and reads no row. Default: false. */
  deep?: boolean | undefined;
}

export interface Validation {
  /** No problem is an error. */
  valid: boolean;
  problems: Problem[];
}

/** Finds every problem in a ruleset. Unless `deep` is set, Spark is not started. */
export async function validateRules(options: ValidateOptions): Promise<Validation> {
  const loaded = await loadRules(options);
  const { problems, ruleset, input } = loaded;
  if (options.deep && !input) {
    throw new RulewrightError('usage', "Deep validation needs the input's types. Give --input or --schema.");
  }
  if (options.deep && input && ruleset) {
    // Imported here, since plain validation is meant to answer at once.
    const { askSpark } = await import('./ask-spark.js');
    problems.push(...(await askSpark({ ...loaded, ruleset, input }, options)));
  }
  return { valid: errorsOf(problems).length === 0, problems };
}
