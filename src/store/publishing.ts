import { access, constants, lstat, mkdir, rename, symlink } from 'node:fs/promises';
import { z } from 'zod';
import { hasCode, messageOf, RulewrightError } from '../errors.js';
import { anywhere, s3 } from './anywhere.js';
import { disk, hiddenSibling, unlessAbsent } from './disk.js';
import { beforeChange } from './fence.js';
import { type DocumentOf, Format } from './format.js';
import { isS3 } from './locations.js';
import { withLock } from './lock.js';

/** Its folders are relative to the output, which can therefore be moved. */
const resultSchema = z.object({
  runId: z.string(),
  output: z.string(),
  rejected: z.string().nullable(),
  rows: z.object({ input: z.int(), output: z.int(), rejected: z.int() }),
});

/** A date's current result. */
const pointerFormat = new Format(
  { version: 1 },
  {
    date: z.string(),
    ...resultSchema.shape,
    /** A run that is ordered before this cannot replace it. */
    orderedAt: z.string(),
    /** The results that it replaced, latest first. */
    earlier: z.array(resultSchema),
    /** The run whose result was taken back to make this one current again. */
    withdrawn: z.string().nullable(),
  },
);
export type Pointer = DocumentOf<typeof pointerFormat>;

export type Publication = Omit<Pointer, 'formatVersion' | 'earlier' | 'withdrawn'>;

/** Gives the pointer that should stand: the same one if there is nothing to write, and none to remove it. */
type Change = (current: Pointer | undefined) => Pointer | undefined;

const MAX_EARLIER_RUNS = 100;

export function readPointer(output: string, date: string): Promise<Pointer | undefined> {
  return pointerFormat.read(anywhere, pointerUri(output, date));
}

export async function publishedDates(output: string): Promise<string[]> {
  return (await anywhere.names(`${output}/_published`)).flatMap((name) => /^([\d-]{10})\.json$/.exec(name)?.[1] ?? []);
}

/** Whether a run's result is its date's current one, or was so before a later run's. */
export async function wasPublished(output: string, date: string, runId: string): Promise<boolean> {
  const pointer = await readPointer(output, date);
  return pointer !== undefined && [pointer, ...pointer.earlier].some((result) => result.runId === runId);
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
  const { runId } = (await changePointer(output, own.date, (current) => successor(current, own))) as Pointer;
  return runId === publication.runId ? null : runId;
}

function successor(current: Pointer | undefined, own: Publication): Pointer {
  if (current && (current.runId === own.runId || current.orderedAt > own.orderedAt)) return current;
  const earlier = current ? [resultSchema.parse(current), ...current.earlier].slice(0, MAX_EARLIER_RUNS) : [];
  return pointerFormat.document({ ...own, earlier, withdrawn: null });
}

/** Returns a date to the result before `runId`'s, or to none. If that run's is no longer current, nothing changes. */
export function withdraw(output: string, date: string, runId: string): Promise<Pointer | undefined> {
  return changePointer(output, date, (current) => {
    if (current?.runId !== runId) return current;
    const [previous, ...earlier] = current.earlier;
    // A restart of the withdrawn run must not bring its result back.
    const orderedAt = new Date(Date.parse(current.orderedAt) + 1).toISOString();
    return previous && { ...current, ...previous, orderedAt, earlier, withdrawn: runId };
  });
}

function changePointer(output: string, date: string, change: Change): Promise<Pointer | undefined> {
  return (isS3(output) ? changeInS3 : changeOnDisk)(output, date, change);
}

async function changeInS3(output: string, date: string, change: Change): Promise<Pointer | undefined> {
  const storage = await s3();
  const uri = pointerUri(output, date);
  for (;;) {
    const stored = await storage.readTagged(uri);
    const current = stored && pointerFormat.parse(uri, stored.bytes);
    const next = change(current);
    if (next === current) return next;
    // Each of these does nothing if another writer got there first.
    let isWritten: boolean;
    if (!next) isWritten = await storage.removeTagged(uri, stored?.etag ?? '');
    else if (stored) isWritten = await storage.replace(uri, pointerFormat.text(next), stored.etag);
    else isWritten = await storage.create(uri, pointerFormat.text(next));
    if (isWritten) return next;
  }
}

function changeOnDisk(output: string, date: string, change: Change): Promise<Pointer | undefined> {
  return withLock(`${output}/_published/.${date}`, async () => {
    const current = await readPointer(output, date);
    await checkFolder(output, date);
    const next = change(current);
    await beforeChange();
    if (!next) {
      for (const path of [`${output}/ds=${date}`, pointerUri(output, date)]) await disk.remove(path);
      return undefined;
    }
    // The link is made first, so that a disk without links fails the run before the pointer moves.
    const link = hiddenSibling(`${output}/ds=${date}`);
    await symlink(next.output, link);
    if (next !== current) await disk.write(pointerUri(output, date), pointerFormat.text(next));
    await rename(link, `${output}/ds=${date}`);
    return next;
  });
}

function pointerUri(output: string, date: string): string {
  return `${output}/_published/${date}.json`;
}
