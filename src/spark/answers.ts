import { z } from 'zod';
import { RulewrightError } from '../errors.js';
import { parseExactly } from '../rules/document/exact.js';
import { withoutSecrets } from '../store/aws/clients.js';
import type { JobOutcome } from './protocol.js';

const answersSchema = z.record(z.string(), z.array(z.string()));

/** The rows of a query's answers, by name. The caller knows their shape, having written the SQL. */
export function answersOf<Answers extends Record<string, unknown[]>>(outcome: JobOutcome | undefined): Answers {
  if (outcome?.kind !== 'done') {
    const reason = outcome?.kind === 'refused' ? outcome.problems[0]?.message : outcome?.message;
    throw new RulewrightError('job', withoutSecrets(`The Spark job failed: ${reason ?? 'its report is incomplete'}`));
  }
  const entries = Object.entries(answersSchema.parse(outcome.result)).map(([name, texts]) => [
    name,
    texts.map(parseExactly),
  ]);
  return Object.fromEntries(entries);
}
