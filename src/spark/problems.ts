import type { Problem } from '../rules/problems.js';
import type { RulesFile } from '../rules/rules-file.js';
import type { JobOutcome } from './protocol.js';

/** Gives what the job refused, or failed on, the same form as what validation finds. */
export function problemsOf(outcome: JobOutcome | undefined, ruleset: RulesFile, functionsFile?: string): Problem[] {
  if (outcome?.kind === 'done') return [];
  if (outcome?.kind !== 'refused') {
    const message = `The Spark job failed: ${outcome?.message ?? 'its report is incomplete'}`;
    return [{ severity: 'error', code: 'job', message, rule: null, file: ruleset.name }];
  }
  return outcome.problems.map(({ code, message, site, suggestion }) =>
    site
      ? ruleset.locate({ ...site, code, message, suggestion })
      : { severity: 'error', code, message, rule: null, file: functionsFile, suggestion },
  );
}
