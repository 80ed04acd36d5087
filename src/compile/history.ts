// The column that every output row carries, as JSON gives it.

import { z } from 'zod';
import { verbatim } from '../rules/document/verbatim.js';
import { HISTORY_COLUMN } from '../rules/names.js';

export type Values = Record<string, unknown>;

export interface Rejection {
  rule: string | null;
  cause: string;
  message: string;
  /** The text of a record that could not be read. */
  record: string | null;
}

/** Rules are known by their positions, from 1. */
export interface History {
  fired: number[];
  changes?: Record<string, { by: number[]; before: unknown[] }>;
  /** The input's values of the columns that rules write. */
  original?: Values;
  /** Only in a traced row. */
  unmet?: number[];
  rejection: Rejection | null;
}

export type RowWithHistory = Values & { [HISTORY_COLUMN]: History };

export function valuesOf({ [HISTORY_COLUMN]: _, ...values }: RowWithHistory): Values {
  return values;
}

/** A row's columns are the user's, so all of these schemas leave values and the order of keys alone. */
export const valuesSchema: z.ZodType<Values> = verbatim(z.object({}));

export const rejectionSchema: z.ZodType<Rejection> = verbatim(
  z.object({ rule: z.string().nullable(), cause: z.string(), message: z.string(), record: z.string().nullable() }),
);

const positions = z.array(z.int());

/** The column has no version of its own. The plan that wrote it has, and is stored with the run. */
const historySchema = z.object({
  fired: positions,
  changes: z.record(z.string(), z.object({ by: positions, before: z.array(z.unknown()) })).optional(),
  original: valuesSchema.optional(),
  unmet: positions.optional(),
  rejection: rejectionSchema.nullable(),
});

export const rowWithHistorySchema: z.ZodType<RowWithHistory> = verbatim(z.object({ [HISTORY_COLUMN]: historySchema }));
