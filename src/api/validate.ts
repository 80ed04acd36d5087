import { compile } from '../compile/compile.js';
import { RulewrightError } from '../errors.js';
import { problemsOf } from '../job/problems.js';
import { Scratch, type SparkOptions } from '../job/scratch.js';
import { errorsOf, type Problem } from '../rules/problems.js';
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
  const { problems, ruleset, document, input, functions } = await loadRules(options);
  if (options.deep && !input)
    throw new RulewrightError('usage', "Deep validation needs the input's types. Give --input or --schema.");
  if (options.deep && input && ruleset) {
    const [outcome] = await Scratch.use(async (scratch) => {
      const file = functions && (await scratch.file('.py', functions.bytes));
      const plan = compile(ruleset, { input, now: new Date().toISOString(), timeZone: 'UTC', functions: file });
      return scratch.execute('analyze', [plan], options);
    });
    problems.push(...problemsOf(outcome, document, functions?.name));
  }
  return { valid: errorsOf(problems).length === 0, problems };
}
