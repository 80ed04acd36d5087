import pMap from 'p-map';
import { z } from 'zod';
import { FILES_AT_ONCE } from '../data/files.js';
import { RulewrightError } from '../errors.js';
import { anywhere } from '../store/anywhere.js';
import { damaged, readDocument, serialize, versioned } from '../store/documents.js';
import { isS3 } from '../store/locations.js';
import { withLock } from '../store/lock.js';
import { publishedDates, readPointer } from '../store/publishing.js';
import type { RunStart } from '../store/records.js';
import type { StoredFile } from '../store/storage.js';
import { NO_NEW_INPUT } from './model.js';

/**
 * The files that a run read, kept beside its result. They count as processed for just as long as a pointer names that
 * run, so the mark moves in the very write that publishes.
 */
const markSchema = versioned({ files: z.array(z.string()) });

const markUri = (output: string, runId: string): string => `${output}/_runs/${runId}/input.json`;

/** A file that was written again is a new one. */
const identityOf = ({ uri, size, modified, etag }: StoredFile): string => `${size} ${etag ?? modified} ${uri}`;

/** The files that no other date's result has taken. A rerun replaces its date's result, so it takes that one's again. */
export async function unprocessed({ settings, date }: RunStart, files: readonly StoredFile[]): Promise<StoredFile[]> {
  const processed = await processedBy(settings.output, date);
  const left = files.filter((file) => !processed.has(identityOf(file)));
  if (left.length > 0) return left;
  throw new RulewrightError(NO_NEW_INPUT, `Every file in ${settings.input} is in a published result already.`);
}

/** Publishes, unless a run for another date has meanwhile published one of the same files. */
export async function publishWithMark<Result>(
  { settings: { output, incremental }, date, runId }: RunStart,
  files: readonly StoredFile[],
  publish: () => Promise<Result>,
): Promise<Result> {
  await anywhere.create(markUri(output, runId), serialize({ formatVersion: 1, files: files.map(identityOf) }));
  if (!incremental) return publish();
  const unlessTaken = async (): Promise<Result> => {
    const isRetry = (await readPointer(output, date))?.runId === runId;
    const processed = isRetry ? undefined : await processedBy(output, date);
    const taken = files.find((file) => processed?.has(identityOf(file)));
    if (!taken) return publish();
    const other = processed?.get(identityOf(taken));
    throw new RulewrightError(
      'input-changed',
      `A run for ${other} has meanwhile published ${taken.uri}. Run this date again.`,
    );
  };
  return isS3(output) ? unlessTaken() : withLock(`${output}/_published/.incremental`, unlessTaken);
}

/** The date that each file was processed for. */
async function processedBy(output: string, ownDate: string): Promise<Map<string, string>> {
  const marksOf = async (date: string): Promise<[string, string][]> => {
    const pointer = date === ownDate ? undefined : await readPointer(output, date);
    if (!pointer) return [];
    const uri = markUri(output, pointer.runId);
    const mark = await readDocument(anywhere, uri, markSchema);
    if (!mark) throw damaged(uri, 'it is missing');
    return mark.files.map((file) => [file, date]);
  };
  return new Map((await pMap(await publishedDates(output), marksOf, { concurrency: FILES_AT_ONCE })).flat());
}
