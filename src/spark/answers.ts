import { z } from 'zod';
import { RulewrightError } from '../errors.js';
import { parseExactly } from '../rules/document/exact.js';
import { withoutSecrets } from '../store/aws/clients.js';
import type { JobOutcome } from './protocol.js';

const rowsAsText = z.record(z.string(), z.array(z.string()));

/** The rows of a query's answers, by name. */
export function answersOf<Answers>(outcome: JobOutcome | undefined, schema: z.ZodType<Answers>): Answers {
  if (outcome?.kind !== 'done') {
    const reason = outcome?.kind === 'refused' ? outcome.problems[0]?.message : outcome?.message;
    throw new RulewrightError('job', withoutSecrets(`The Spark job failed: ${reason ?? 'its report is incomplete'}`));
  }
  const answers = Object.entries(rowsAsText.parse(outcome.result));
  return schema.parse(Object.fromEntries(answers.map(([name, rows]) => [name, rows.map(parseExactly)])));
}
