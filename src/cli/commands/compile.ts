import { compileRules } from '../../api/compile.js';
import type { RulesOptions } from '../../api/load.js';
import { renderPlan } from '../render/plan.js';
import type { Answer } from '../terminal.js';

export default async function compile(flags: RulesOptions): Promise<Answer> {
  const sql = renderPlan(await compileRules(flags));
  return { json: { sql }, text: sql };
}
