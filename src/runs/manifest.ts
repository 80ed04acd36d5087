import { z } from 'zod';
import { anywhere } from '../store/anywhere.js';
import { DamagedFile } from '../store/damage.js';
import { type ContentOf, Format } from '../store/format.js';
import { runFolder } from '../store/locations.js';
import { publishedDates, readPointer } from '../store/publishing.js';
import { findingsFormat, inferredSchema } from '../store/records.js';
import type { Baseline } from './guards.js';

/** What later runs to the same output need to know of a result. It lies beside the result, since they may use another store. */
const manifestFormat = new Format(
  { version: 1 },
  {
    /** The identity of each file that it read. */
    files: z.array(z.string()),
    /** The names of its rules, which a row's history knows by position. */
    rules: z.array(z.string()).optional(),
    measures: findingsFormat.content.shape.measures,
    /** Those of the result. */
    columns: z.array(z.object({ name: z.string(), type: z.string() })).optional(),
    inferred: inferredSchema.optional(),
  },
);
type Manifest = ContentOf<typeof manifestFormat>;

const uriOf = (output: string, runId: string): string => `${runFolder(output, runId)}/manifest.json`;

export async function writeManifest(output: string, runId: string, manifest: Manifest): Promise<void> {
  await anywhere.create(uriOf(output, runId), manifestFormat.text(manifest));
}

/** That of a date's current result, if it has one. */
export async function currentManifest(
  output: string,
  date: string,
): Promise<(Manifest & { runId: string }) | undefined> {
  const { runId } = (await readPointer(output, date)) ?? {};
  if (runId === undefined) return undefined;
  const manifest = await manifestFormat.read(anywhere, uriOf(output, runId));
  if (!manifest) throw new DamagedFile(uriOf(output, runId), 'it is missing');
  return { ...manifest, runId };
}

/** The result that readers of this date have been seeing: its own, else that of the latest date before it. */
export async function baselineFor(output: string, ownDate: string): Promise<Baseline | undefined> {
  const date = (await publishedDates(output)).findLast((published) => published <= ownDate);
  if (date === undefined) return undefined;
  const manifest = await currentManifest(output, date);
  return manifest && { runId: manifest.runId, date, measures: manifest.measures };
}
