import { access, constants, lstat, mkdir, rename, symlink } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { z } from 'zod';
import { hasCode, messageOf, RulewrightError } from '../errors.js';
import { disk, hiddenSibling, unlessAbsent } from './disk.js';
import { readDocument, serialize, versioned } from './documents.js';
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
  return readDocument(disk, pointerPath(output, date), pointerSchema);
}

/** Refuses an output that could not be published to, before a job is spent on it. */
export async function checkOutput(output: string, date: string): Promise<void> {
  try {
    await mkdir(output, { recursive: true });
    await access(output, constants.W_OK);
  } catch (error) {
    const reason = hasCode(error, 'EEXIST', 'ENOTDIR') ? 'a file is in the way' : messageOf(error);
    throw new RulewrightError('usage', `Cannot write to the output ${output}: ${reason}. Choose another folder.`);
  }
  const link = join(output, `ds=${date}`);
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
export function publish(output: string, publication: Publication): Promise<string | null> {
  const { date, runId, startedAt } = publication;
  return withLock(join(output, '_published', `.${date}`), async () => {
    await checkOutput(output, date);
    const current = await readPointer(output, date);
    if (current && current.startedAt > startedAt) return current.runId;
    const folder = relative(output, publication.output);
    // The link is made first, so that a disk without links fails the run before the pointer moves.
    const link = hiddenSibling(join(output, `ds=${date}`));
    await symlink(folder, link);
    if (current?.runId !== runId) {
      const rejected = publication.rejected && relative(output, publication.rejected);
      const pointer: Pointer = {
        formatVersion: 1,
        ...publication,
        output: folder,
        rejected,
        previous: current?.runId ?? null,
      };
      await disk.write(pointerPath(output, date), serialize(pointer));
    }
    await rename(link, join(output, `ds=${date}`));
    return null;
  });
}

function pointerPath(output: string, date: string): string {
  return join(output, '_published', `${date}.json`);
}
