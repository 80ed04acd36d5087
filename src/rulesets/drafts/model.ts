import { z } from 'zod';
import { instantSchema, timeZoneSchema } from '../../rules/clock.js';
import type { Sheet } from '../../rules/document/workbook.js';
import { paramsSchema } from '../../rules/params.js';
import type { Problem, Site } from '../../rules/problems.js';
import type { VersionFile } from '../versions/library.js';

const name = z.string().min(1, 'must not be empty');
const sheet = z.strictObject({ name: z.string(), isHidden: z.boolean(), rows: z.array(z.array(z.string())) });

/** The files that differ from those of the stored version `base`. One with neither text nor sheets is removed. */
export const draftSchema = z.strictObject({
  base: z.int().positive('must be above zero'),
  files: z.array(z.strictObject({ name, text: z.string().optional(), sheets: z.array(sheet).optional() })),
});
export type Draft = z.infer<typeof draftSchema>;
export type DraftFile = Draft['files'][number];

/** What a run gives its rules, apart from the rows. */
export const settingSchema = z.strictObject({
  columns: z.array(z.strictObject({ name, type: z.string() })),
  params: paramsSchema,
  now: instantSchema,
  timeZone: timeZoneSchema,
  decisions: z.array(z.string()),
});
export type Setting = z.infer<typeof settingSchema>;

/** A row as it is typed, with a cell for each column of its setting. */
export type TextRow = (string | null)[];

export type Format = 'rules' | 'table' | 'jdm' | 'dmn' | 'rulebricks';

/** A file of a version, as an editor shows it. */
export interface ShownFile {
  name: string;
  role: VersionFile['role'];
  isEditable: boolean;
  text?: string | undefined;
  /** A table's cells, or the decision tables within a file of another format. */
  sheets?: Sheet[] | undefined;
}

export type PlacedProblem = Problem & { site?: Pick<Site, 'path' | 'span'> };
