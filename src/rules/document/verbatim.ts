import { z } from 'zod';

/**
 * Checks a value against a schema, and gives it back untouched. `z.object` would rebuild it, which reorders its keys and
 * drops the ones that it does not list, and so changes the hash of whatever is written from it.
 */
export function verbatim<Checked, Value extends Checked>(schema: z.ZodType<Checked>): z.ZodType<Value> {
  const checked = z.any().superRefine((value, context) => {
    for (const { path, message } of schema.safeParse(value).error?.issues ?? []) {
      context.addIssue({ code: 'custom', path, message });
    }
  });
  return checked;
}
