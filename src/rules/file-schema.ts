import { z } from 'zod';
import { guardSchema } from './guards.js';
import { paramsSchema } from './params.js';

const sql = z.union([z.string(), z.number(), z.boolean()], 'must be a Spark SQL expression');
const description = z.string().optional().describe('A note for readers. It has no effect on the result.');

function oneOrMany<Item extends z.ZodType>(item: Item, error: string): z.ZodUnion<[z.ZodArray<Item>, Item]> {
  return z.union([z.array(item), item], error);
}

function anyCase(word: string): string {
  return word.replace(/./g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

const condition = z.strictObject({
  expression: sql.describe('A Spark SQL expression that is true or false. Null counts as false.'),
  description,
});

const action = z.strictObject({
  output_col_name: z.string().describe('The column to write. It may be new.'),
  operation: sql.optional().describe('The Spark SQL value to write when the rule fires.'),
  expression: sql.optional().describe('Another name for operation.'),
  otherwise: sql.nullish().describe('The value to write when the rule neither fires nor is blocked.'),
  description,
});

const rule = z.strictObject({
  rule_name: z.string().describe('Unique in any letter case.'),
  description,
  execution_type: z
    .string()
    .regex(new RegExp(`^(${anyCase('accumulative')}|${anyCase('cascade')})$`), 'must be accumulative or cascade')
    .meta({ examples: ['accumulative', 'cascade'] })
    .nullish()
    .describe('A cascade rule is blocked once an earlier rule in one of its groups has fired. Default: accumulative.'),
  cascade_group: oneOrMany(z.int(), 'must be a whole number or a list of them')
    .nullish()
    .describe('The groups that the rule takes when it fires. Default: 0.'),
  conditions: oneOrMany(condition, 'must be a list of objects, each with an expression')
    .nullish()
    .describe('All must hold. They are evaluated in order, once, before the actions.'),
  actions: oneOrMany(action, 'must be a list of objects, each with an output_col_name and an operation'),
});

/** A ruleset as users write it. `ruleset.schema.json` is generated from this. */
export const rulesetFileSchema = z
  .strictObject({
    $schema: z.string().optional(),
    name: z.string().optional(),
    description,
    columns: z
      .record(z.string(), z.string())
      .optional()
      .describe('Spark SQL types for the columns that rules write, such as "decimal(10,2)".'),
    params: paramsSchema.optional().describe('Defaults for the run parameters that rules read as :name.'),
    functions: z
      .record(z.string(), z.strictObject({ args: z.array(z.string()).optional(), sql, description }))
      .optional()
      .describe('SQL functions, compiled inline.'),
    rules: z.array(rule).describe('Applied to each row from top to bottom.'),
    checks: z
      .array(z.strictObject({ name: z.string(), expression: sql, description }))
      .optional()
      .describe('Each must be true on every output row, or nothing is published.'),
    guards: z
      .array(guardSchema)
      .optional()
      .describe('Limits on figures of the whole output, checked before it is published.'),
  })
  .meta({ title: 'Rulewright ruleset' });
