import { z } from 'zod';
import { verbatim } from './document/verbatim.js';
import type { Problem, Site } from './problems.js';

const span = z.object({ start: z.number(), end: z.number() });

export const siteSchema: z.ZodType<Site> = verbatim(
  z.object({
    path: z.array(z.union([z.string(), z.number()])).readonly(),
    rule: z.string().optional(),
    span: span.optional(),
  }),
);

export const problemSchema: z.ZodType<Problem> = verbatim(
  z.object({
    severity: z.enum(['error', 'warning']),
    code: z.string(),
    message: z.string(),
    rule: z.string().nullable(),
    file: z.string().optional(),
    line: z.number().optional(),
    column: z.number().optional(),
    cell: z.string().optional(),
    excerpt: span.extend({ text: z.string() }).optional(),
    suggestion: z.string().optional(),
  }),
);
