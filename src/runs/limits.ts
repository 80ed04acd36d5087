import { RulewrightError } from '../errors.js';
import { counted, listed } from '../rules/problems.js';
import type { JobResult } from '../spark/protocol.js';
import type { RunStart } from '../store/records.js';
import type { RowCounts } from './model.js';

export function exceedsLimit({ input, rejected }: RowCounts, limit: string): boolean {
  if (!limit.endsWith('%')) return rejected > Number(limit);
  // In whole numbers, so that 7 of 1,000 is within 0.7%.
  const [whole = '', fraction = ''] = limit.slice(0, -1).split('.');
  return BigInt(rejected) * 100n * 10n ** BigInt(fraction.length) > BigInt(whole + fraction) * BigInt(input);
}

/** Fails a verified result that is empty, has too many rejected rows, or breaks a check. */
export function enforceLimits(
  { allowEmpty, maxRejected, input }: RunStart['settings'],
  rows: RowCounts,
  result: JobResult,
): void {
  if (rows.input === 0 && !allowEmpty) {
    throw new RulewrightError(
      'empty-input',
      `The input ${input} is empty: it has no rows. To publish it as it is, give --allow-empty.`,
    );
  }
  if (exceedsLimit(rows, maxRejected)) {
    const [commonest] = result.rejected?.reasons ?? [];
    const cause = `${commonest?.rule ? `rule ${commonest.rule}: ` : ''}${commonest?.message}`;
    const advice =
      commonest?.cause === 'unreadable'
        ? "Fix the data, give the columns' types with --schema, name the texts that mean no value with --nulls"
        : 'Fix the data or the rule';
    const message = `${rows.rejected} of ${counted(rows.input, 'row')} rejected, over the limit of ${maxRejected} (most often ${cause}). ${advice}, or raise --max-rejected.`;
    throw new RulewrightError('too-many-rejected', message);
  }
  const broken = result.output.checks.filter(({ failed }) => failed > 0);
  if (broken.length > 0) {
    const counts = broken.map(({ name, failed }) => `${name} fails on ${counted(failed, 'row')}`);
    throw new RulewrightError('check', `The check ${listed(counts, 5)}. Fix the data, the rules or the check.`);
  }
}
