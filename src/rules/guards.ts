import { z } from 'zod';
import type { Located } from './located.js';
import { keyOf } from './name-key.js';
import { didYouMean, type Finding, type Path } from './problems.js';
import { type Guard, MEASURES, type Measure } from './ruleset.js';

const A_LIMIT = 'must be a number, or a percentage such as 5%';
const sql = z.union([z.string(), z.number(), z.boolean()], 'must be a Spark SQL expression');
const limit = z.union([z.number(), z.string().regex(/^-?(\d+\.?\d*|\.\d+) ?%$/, A_LIMIT)], A_LIMIT);

const measureShape = {
  name: z.string(),
  description: z.string().optional(),
  measure: z.enum(MEASURES, `must be one of ${MEASURES.join(', ')}`),
  of: sql.optional().describe("A Spark SQL expression over the output's columns. For firing-rate, a rule's name."),
  where: sql.optional().describe('Only the rows where this is true are measured.'),
};

const GROUPED = MEASURES.filter((measure) => measure !== 'firing-rate');

export const figureSchema = z.strictObject({
  ...measureShape,
  measure: z.enum(GROUPED, `must be one of ${GROUPED.join(', ')}`),
  of: sql.optional().describe("A Spark SQL expression over the output's columns."),
});

export const guardSchema = z.strictObject({
  ...measureShape,
  at_least: limit.optional(),
  at_most: limit.optional(),
  max_drift: limit.optional().describe('From the last published result: a percentage of its value, or an amount.'),
  on_breach: z.enum(['fail', 'hold'], 'must be fail or hold').optional().describe('Default: fail.'),
});

export function limitValue(written: number | string): number {
  return typeof written === 'number' ? written : Number(`${written.replace(/ ?%$/, '')}e-2`);
}

/** Such as `mean(fare)`. Two runs that measured the same thing have the same key, whatever their guards are named. */
export function measureKey(measure: Measure['measure'], of = '*', where?: string): string {
  const measured = `${measure}(${measure === 'firing-rate' ? keyOf(of) : tidied(of)})`;
  return where === undefined ? measured : `${measured} where ${tidied(where)}`;
}

/** Letter case is left alone wherever there may be quoted text, in which it counts. */
function tidied(expression: string): string {
  const isPlain = /^\s*`?[^`'"()]+`?\s*$/.test(expression);
  const text = isPlain ? keyOf(expression.replaceAll('`', '')) : expression;
  return text.trim().replace(/\s+/g, ' ');
}

export function measureFindings(
  { name, namePath, measure, of, where, rule }: Measure<Located>,
  ruleNames: readonly string[],
): Finding[] {
  const path: Path = namePath.slice(0, -1);
  const complaint = (key: string, message: string, suggestion: string, code = 'shape'): Finding[] => [
    { code, path: [...path, key], rule: name, message, suggestion },
  ];
  if (measure !== 'count' && (of ?? rule) === undefined) {
    return complaint(
      'measure',
      `There is nothing to take the ${measure} of`,
      `add "of", with ${measure === 'firing-rate' ? "a rule's name" : 'a column'}`,
      'missing-key',
    );
  }
  if (rule === undefined) return [];
  if (where) return complaint('where', 'A firing rate is of all output rows', 'remove "where"');
  if (ruleNames.some((known) => keyOf(known) === keyOf(rule))) return [];
  return complaint(
    'of',
    `Unknown rule ${rule}`,
    didYouMean(rule, ruleNames) ?? 'name one of the rules',
    'unknown-rule',
  );
}

export function limitFindings({ name, namePath, atLeast, atMost, maxDrift }: Guard<unknown>): Finding[] {
  const site = { path: namePath, rule: name };
  if ((atLeast ?? atMost ?? maxDrift) === undefined) {
    return [
      {
        code: 'missing-key',
        ...site,
        message: 'This guard has no limit',
        suggestion: 'add "at_least", "at_most" or "max_drift"',
      },
    ];
  }
  const isHopeless =
    (atLeast !== undefined && atMost !== undefined && limitValue(atLeast) > limitValue(atMost)) ||
    limitValue(maxDrift ?? 0) < 0;
  return isHopeless
    ? [{ code: 'shape', ...site, message: 'No value is within these limits', suggestion: 'correct them' }]
    : [];
}
