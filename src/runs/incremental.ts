import pMap from 'p-map';
import { RulewrightError } from '../errors.js';
import { FILES_AT_ONCE } from '../input/files.js';
import { counted, type Problem } from '../rules/problems.js';
import { isS3 } from '../store/locations.js';
import { withLock } from '../store/lock.js';
import { publishedDates, readPointer } from '../store/publishing.js';
import type { RunStart } from '../store/records.js';
import type { StoredFile } from '../store/storage.js';
import { identityOf, uriIn } from './evidence.js';
import { currentManifest } from './manifest.js';
import { NO_NEW_INPUT } from './model.js';

/** The files that no other date's result has taken. A rerun replaces its date's result, so it takes that one's again. */
export async function unprocessed({ settings, date }: RunStart, files: readonly StoredFile[]): Promise<StoredFile[]> {
  const processed = await processedBy(settings.output, date);
  const left = files.filter((file) => !processed.has(identityOf(file)));
  if (left.length > 0) return left;
  throw new RulewrightError(NO_NEW_INPUT, `Every file in ${settings.input} is in a published result already.`);
}

/** A file that was only touched, or copied again, would have its rows published twice. */
export async function rereadWarnings({ settings, date }: RunStart, files: readonly StoredFile[]): Promise<Problem[]> {
  if (!settings.incremental) return [];
  const processed = await processedBy(settings.output, date);
  const dates = new Map([...processed].map(([identity, other]) => [uriIn(identity), other]));
  const reread = files.filter(({ uri }) => dates.has(uri));
  const [first] = reread;
  if (!first) return [];
  const others =
    reread.length > 1 ? `, as ${reread.length === 2 ? 'is' : 'are'} ${counted(reread.length - 1, 'other file')}` : '';
  const message = `This file has been written again since the result of ${dates.get(first.uri)} read it, so it is read again${others}`;
  const suggestion = 'if it holds the same rows, both results now have them, so unpublish one';
  return [{ severity: 'warning', code: 'read-again', rule: null, file: first.uri, message, suggestion }];
}

/** Publishes, unless a run for another date has meanwhile published one of the same files. */
export async function publishUnlessTaken<Result>(
  { settings: { output, incremental }, date, runId }: RunStart,
  files: readonly StoredFile[],
  publish: () => Promise<Result>,
): Promise<Result> {
  if (!incremental) return publish();
  const unlessTaken = async (): Promise<Result> => {
    const isRetry = (await readPointer(output, date))?.runId === runId;
    if (isRetry) return publish();
    const processed = await processedBy(output, date);
    const taken = files.find((file) => processed.has(identityOf(file)));
    if (!taken) return publish();
    const other = processed.get(identityOf(taken));
    throw new RulewrightError(
      'input-changed',
      `A run for ${other} has meanwhile published ${taken.uri}. Run this date again.`,
    );
  };
  return isS3(output) ? unlessTaken() : withLock(`${output}/_published/.incremental`, unlessTaken);
}

/** For each file's identity, the date whose current result read it. A file so counts as processed in the very write that publishes. */
async function processedBy(output: string, ownDate: string): Promise<Map<string, string>> {
  const dates = (await publishedDates(output)).filter((date) => date !== ownDate);
  const filesOf = async (date: string): Promise<[identity: string, date: string][]> => {
    const manifest = await currentManifest(output, date);
    return manifest?.files.map((identity) => [identity, date]) ?? [];
  };
  const files = await pMap(dates, filesOf, { concurrency: FILES_AT_ONCE });
  return new Map(files.flat());
}
