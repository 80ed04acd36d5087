import { z } from 'zod';

const line = z.int('must be a whole number').nonnegative('must not be negative');
const choice = <const Word extends string>(...words: Word[]): z.ZodOptional<z.ZodEnum<{ [Key in Word]: Key }>> =>
  z.enum(words, `must be ${words.map((word) => `"${word}"`).join(' or ')}`).optional();

/** Each settles something that is otherwise found from the files. */
export const readOptionsSchema = z.strictObject({
  inputFormat: choice('csv', 'json', 'parquet', 'orc', 'xlsx'),
  encoding: z.string().optional(),
  separator: z
    .string()
    .regex(/^(tab|[^"\r\n\\\u0080-\uffff])$/, 'must be one ASCII character, or tab')
    .optional(),
  escape: choice('quote', 'backslash'),
  /** Whether a quoted value may go on over several lines. */
  lineBreaks: z.boolean().optional(),
  trim: z.boolean().optional(),
  /** Counted from 1. With 0 there is no header, and the schema names the columns. */
  headerLine: line.optional(),
  dataLine: line.optional(),
  /** What to do with a last row that looks like totals. */
  totals: choice('drop', 'keep'),
  decimal: choice('.', ','),
  dateOrder: choice('dmy', 'mdy'),
  /** Texts that mean null, such as `n/a`. */
  nulls: z.array(z.string()).optional(),
  sheet: z.string().optional(),
  /** A column of JSON text, whose keys become columns too. */
  jsonColumn: z.string().optional(),
  /** From a column's name in the files to the one that rules use. */
  rename: z.record(z.string(), z.string().min(1, 'must not be empty')).optional(),
});
export type ReadOptions = z.infer<typeof readOptionsSchema>;

/** What an earlier attempt met beyond the sample. */
export const sampleAdditionsSchema = z.object({
  /** Records that could not be read. They join the sample. */
  records: z.array(z.object({ file: z.string().nullable(), message: z.string(), text: z.string() })),
  /** A line that was taken for a header stood in the files more often than at their tops. */
  repeatsHeader: z.boolean(),
});
export type SampleAdditions = z.infer<typeof sampleAdditionsSchema>;

export const NO_SAMPLE_ADDITIONS: SampleAdditions = { records: [], repeatsHeader: false };
