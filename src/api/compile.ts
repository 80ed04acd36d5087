import { compile } from '../compile/compile.js';
import type { Plan } from '../compile/plan.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import { invalidRules } from '../rulesets/user-files.js';
import { loadRules, type RulesOptions } from './load.js';

/** The plan that a run would give the job, for reading. */
export async function compileRules(options: RulesOptions): Promise<Plan> {
  const { problems, ruleset, input, functions } = await loadRules(options);
  if (!ruleset) throw invalidRules(problems);
  const shape = input ?? jsonLinesShape(ruleset.input);
  return compile(ruleset, { input: shape, now: new Date().toISOString(), timeZone: 'UTC', functions: functions?.name });
}
