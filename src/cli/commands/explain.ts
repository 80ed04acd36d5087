import { type ExplainOptions, explainRun } from '../../api/explain.js';
import { renderExplanation } from '../render/explain.js';
import { queryOptionsFrom, type RunnerFlags } from '../runner-flags.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function explain(
  flags: Omit<ExplainOptions, 'runner'> & RunnerFlags & { argument: string },
  terminal: Terminal,
): Promise<Answer> {
  const explanation = await explainRun(flags.argument, { ...flags, ...(await queryOptionsFrom(flags, terminal)) });
  return {
    json: explanation,
    text: renderExplanation(explanation),
    failure: explanation.rows.every(({ reproduced }) => reproduced) ? null : 'damaged',
  };
}
