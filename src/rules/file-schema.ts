import { z } from 'zod';
import { figureSchema, guardSchema } from './guards.js';
import { paramsSchema } from './params.js';
import { readOptionsSchema } from './read-options.js';

export const MAX_RULES = 100_000;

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

export const ruleSchema = z.strictObject({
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

export const tableStepSchema = z.strictObject({
  table: z.string().describe('A decision table in CSV or xlsx, from the folder of the ruleset.'),
  description,
});

const lookup = z.strictObject({
  file: z.string().describe('A CSV, JSON or xlsx file, from the folder of the ruleset.'),
  key: z
    .union(
      [z.string(), z.array(z.string()).min(1), z.record(z.string(), z.string())],
      "must be a column, a list of them, or an object from the file's columns to the input's",
    )
    .describe("The columns that must be equal. As an object, from the file's name for each to the input's."),
  columns: z.array(z.string()).optional().describe('The columns to take. Default: all but the key.'),
  schema: z
    .string()
    .optional()
    .describe('Types of the columns of the file, as in "rate decimal(9,4)". The rest are inferred.'),
  read: readOptionsSchema.optional().describe('Settles what is otherwise found from the file, as for an input.'),
  description,
});

const report = z.strictObject({
  name: z.string(),
  description,
  by: z
    .union([sql, z.record(z.string(), sql)], 'must be a Spark SQL expression, or an object from names to expressions')
    .optional()
    .describe('What to group the output by. Default: it is one group.'),
  figures: z.array(figureSchema).min(1, 'must have at least one figure'),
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
    defaults: z
      .record(z.string(), paramsSchema.valueType)
      .optional()
      .describe('Values for the columns that an input lacks.'),
    lookups: z.array(lookup).optional().describe('Small files whose columns each row gains by key, before any rule.'),
    protect_input: z.boolean().optional().describe('Refuse a rule that writes a column of the input. Default: false.'),
    rules: z
      .array(z.union([ruleSchema, tableStepSchema]))
      .max(MAX_RULES)
      .describe('Applied to each row from top to bottom.'),
    checks: z
      .array(z.strictObject({ name: z.string(), expression: sql, description }))
      .optional()
      .describe('Each must be true on every output row, or nothing is published.'),
    guards: z
      .array(guardSchema)
      .optional()
      .describe('Limits on figures of the whole output, checked before it is published.'),
    reports: z.array(report).optional().describe('Grouped figures of the output, for the summary and the record.'),
  })
  .meta({ title: 'Rulewright ruleset' });
