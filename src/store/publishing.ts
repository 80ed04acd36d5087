import { access, constants, lstat, mkdir, rename, symlink } from 'node:fs/promises';
import { z } from 'zod';
import { hasCode, messageOf, RulewrightError } from '../errors.js';
import { anywhere, s3 } from './anywhere.js';
import { disk, hiddenSibling, unlessAbsent } from './disk.js';
import { parseDocument, readDocument, serialize, versioned } from './documents.js';
import { isS3 } from './locations.js';
import { withLock } from './lock.js';

/** A date's current result. Its folders are relative to the output, which can therefore be moved. */
const pointerSchema = versioned({
  date: z.string(),
  runId: z.string(),
  startedAt: z.string(),
  output: z.string(),
  rejected: z.string().nullable(),
  rows: z.object({ input: z.int(), output: z.int(), rejected: z.int() }),
  /** The run that this one replaced. */
  previous: z.string().nullable(),
});
export type Pointer = z.infer<typeof pointerSchema>;

export type Publication = Omit<Pointer, 'formatVersion' | 'previous'>;

export function readPointer(output: string, date: string): Promise<Pointer | undefined> {
  return readDocument(anywhere, pointerUri(output, date), pointerSchema);
}

export async function publishedDates(output: string): Promise<string[]> {
  return (await anywhere.names(`${output}/_published`)).flatMap((name) => /^([\d-]{10})\.json$/.exec(name)?.[1] ?? []);
}

/** Refuses an output that could not be published to, before a job is spent on it. */
export async function checkOutput(output: string, date: string): Promise<void> {
  await readPointer(output, date);
  if (!isS3(output)) await checkFolder(output, date);
}

async function checkFolder(output: string, date: string): Promise<void> {
  try {
    await mkdir(output, { recursive: true });
    await access(output, constants.W_OK);
  } catch (error) {
    const reason = hasCode(error, 'EEXIST', 'ENOTDIR') ? 'a file is in the way' : messageOf(error);
    throw new RulewrightError('usage', `Cannot write to the output ${output}: ${reason}. Choose another folder.`);
  }
  const link = `${output}/ds=${date}`;
  if ((await unlessAbsent(lstat(link)))?.isSymbolicLink() === false) {
    throw new RulewrightError(
      'usage',
      `${link} exists, and is not a link that Rulewright made. Move it, or choose another output.`,
    );
  }
}

/**
 * Makes a verified result the date's current one. Repeating it is harmless. Runs take effect in the order of their
 * start, so if a later one has published already, this changes nothing and gives that run's id.
 */
export async function publish(output: string, publication: Publication): Promise<string | null> {
  const below = (folder: string): string => folder.slice(output.length + 1);
  const own = {
    ...publication,
    output: below(publication.output),
    rejected: publication.rejected && below(publication.rejected),
  };
  const { runId } = await (isS3(output) ? publishInS3(output, own) : publishOnDisk(output, own));
  return runId === publication.runId ? null : runId;
}

/** The pointer that should stand, which is `current` itself when there is nothing to write. */
function successor(current: Pointer | undefined, own: Publication): Pointer {
  if (current && (current.runId === own.runId || current.startedAt > own.startedAt)) return current;
  return { formatVersion: 1, ...own, previous: current?.runId ?? null };
}

async function publishInS3(output: string, own: Publication): Promise<Pointer> {
  const [storage, uri] = [await s3(), pointerUri(output, own.date)];
  for (;;) {
    const stored = await storage.readTagged(uri);
    const current = stored && parseDocument(uri, stored.bytes, pointerSchema);
    const next = successor(current, own);
    if (next === current) return next;
    if (await (stored ? storage.replace(uri, serialize(next), stored.etag) : storage.create(uri, serialize(next))))
      return next;
  }
}

function publishOnDisk(output: string, own: Publication): Promise<Pointer> {
  return withLock(`${output}/_published/.${own.date}`, async () => {
    const current = await readPointer(output, own.date);
    await checkFolder(output, own.date);
    const next = successor(current, own);
    // The link is made first, so that a disk without links fails the run before the pointer moves.
    const link = hiddenSibling(`${output}/ds=${own.date}`);
    await symlink(next.output, link);
    if (next !== current) await disk.write(pointerUri(output, own.date), serialize(next));
    await rename(link, `${output}/ds=${own.date}`);
    return next;
  });
}

function pointerUri(output: string, date: string): string {
  return `${output}/_published/${date}.json`;
}
