import { diffRules } from '../../api/diff.js';
import type { DiffOptions } from '../../api/diff-sides.js';
import { RulewrightError } from '../../errors.js';
import { renderDiff } from '../render/diff.js';
import { queryOptionsFrom, type RunnerFlags } from '../runner-flags.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function diff(
  flags: Omit<DiffOptions, 'runner' | 'rules'> & RunnerFlags & { argument?: string; rules?: string },
  terminal: Terminal,
): Promise<Answer> {
  const [rules, ...more] = [flags.rules, flags.argument].filter((given) => given !== undefined);
  if (rules === undefined || more.length > 0) {
    throw new RulewrightError('usage', 'Give either --rules or a run, to compare --against the baseline.');
  }
  const result = await diffRules({ ...flags, rules, ...(await queryOptionsFrom(flags, terminal)) });
  return { json: result, text: renderDiff(result) };
}
