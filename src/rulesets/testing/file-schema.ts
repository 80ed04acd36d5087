import { z } from 'zod';
import { instantSchema, timeZoneSchema } from '../../rules/clock.js';
import { paramsSchema } from '../../rules/params.js';

const row = z.record(z.string(), z.unknown());

const testCase = z
  .strictObject({
    name: z.string().optional(),
    description: z.string().optional(),
    input: row,
    expect: row.optional(),
    fired: z.array(z.string()).optional(),
    rejected: z.boolean().optional(),
  })
  .refine(({ rejected, expect }) => !(rejected && expect), {
    path: ['expect'],
    error: 'cannot apply to a rejected row',
  });

export const testFileSchema = z.strictObject({
  description: z.string().optional(),
  rules: z.union([z.string(), row], 'must be the path of a ruleset, or a ruleset'),
  decision: z.union([z.string(), z.array(z.string())], 'must be a key or a list of them').optional(),
  allowZen: z.boolean().optional(),
  zenSchema: z.string().optional(),
  schema: z.string().optional(),
  functions: z.string().optional(),
  params: paramsSchema.optional(),
  now: instantSchema.optional(),
  timeZone: timeZoneSchema.default('UTC'),
  tolerance: z.number().nonnegative('must not be negative').optional(),
  cases: z.array(testCase).min(1, 'must have at least one case'),
});

export type TestFile = z.output<typeof testFileSchema>;
export type TestCase = TestFile['cases'][number];
