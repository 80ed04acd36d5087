import pMap from 'p-map';
import type { Source } from '../../compile/plan.js';
import { FILES_AT_ONCE } from '../../input/files.js';
import type { Storage } from '../../store/storage.js';
import { filesAtOnce, HASHES_AT_ONCE, hashOf, identityOf, nameWithin } from '../evidence.js';
import type { RunWithResult } from './stored-run.js';

export interface InputFile {
  uri: string;
  state: 'same' | 'changed' | 'gone';
}

/** How each file that a run read stands now. On a disk its content decides, so a file that was only touched is the same. */
export function inputFilesNow(storage: Storage, { pinned, findings }: RunWithResult): Promise<InputFile[]> {
  const look = async (file: RunWithResult['pinned']['input']['files'][number], at: number): Promise<InputFile> => {
    const now = await storage.stat(file.uri);
    if (!now) return { uri: file.uri, state: 'gone' };
    const sha256 = findings.input.files[at]?.sha256;
    const isSame =
      sha256 === undefined
        ? identityOf(now) === identityOf(file)
        : now.size === file.size && (await hashOf(storage, now)) === sha256;
    return { uri: file.uri, state: isSame ? 'same' : 'changed' };
  };
  return pMap(pinned.input.files, look, { concurrency: filesAtOnce(pinned.input.files) });
}

export type RestoredInput = { source: Source; restored: number } | { lost: string[] };

/**
 * The source as the run read it: from the files themselves, else from the run's copy, else from the versions that S3 has
 * kept. Spark cannot read a version, so those are first copied to `folder`.
 */
export async function restoreInput(
  storage: Storage,
  run: RunWithResult,
  source: Source,
  folder: string | undefined,
): Promise<RestoredInput> {
  const { pinned, findings } = run;
  const files = await inputFilesNow(storage, run);
  const stale = files.filter(({ state }) => state !== 'same');
  if (stale.length === 0) return { source, restored: 0 };
  const placesIn = (root: string): string[] =>
    files.map(({ uri }, at) => `${root}/${nameWithin(pinned.input, uri, at)}`);

  const { copy } = findings.input;
  const copies = copy === null ? [] : placesIn(copy);
  const damagedCopies = await damagedAmong(storage, run, copies);
  if (copy !== null && damagedCopies.length === 0) {
    return { source: moved(source, files, copies, copy), restored: files.length };
  }

  // Files in `name=value` folders must all lie below one base, so then the unchanged ones are copied too.
  const needsOneBase = source.parts.some(({ options }) => options.basePath !== undefined);
  const targets = folder === undefined ? [] : placesIn(folder);
  const readableCopyOf = async ({ uri, state }: InputFile, at: number): Promise<string | undefined> => {
    const target = targets[at];
    const versionId = findings.input.files[at]?.versionId;
    if (state === 'same' && (!needsOneBase || target === undefined)) return uri;
    if (target === undefined) return undefined;
    if (state !== 'same' && versionId === undefined) return undefined;
    return (await storage.copy(uri, target, versionId)) ? target : undefined;
  };
  const places = await pMap(files, readableCopyOf, { concurrency: FILES_AT_ONCE });
  if (places.every((uri) => uri !== undefined)) {
    return { source: moved(source, files, places, folder), restored: stale.length };
  }

  const lostFiles = files.filter((_, at) => places[at] === undefined);
  return {
    lost: [
      ...lostFiles.map(({ uri, state }) => `The input file ${uri} has ${state === 'gone' ? 'gone' : 'changed'}`),
      ...damagedCopies.map((uri) => `The kept copy ${uri} has changed or gone`),
    ],
  };
}

/** `copies` are in the order of the run's input files. */
async function damagedAmong(
  storage: Storage,
  { pinned, findings }: RunWithResult,
  copies: readonly string[],
): Promise<string[]> {
  const isWhole = async (uri: string, at: number): Promise<boolean> => {
    const kept = await storage.stat(uri);
    if (!kept || kept.size !== pinned.input.files[at]?.size) return false;
    const sha256 = findings.input.files[at]?.sha256;
    return sha256 === undefined || sha256 === (await hashOf(storage, kept));
  };
  const whole = await pMap(copies, isWhole, { concurrency: HASHES_AT_ONCE });
  return copies.filter((_, at) => !whole[at]);
}

function moved(
  source: Source,
  files: readonly InputFile[],
  places: readonly string[],
  base: string | undefined,
): Source {
  const placeOf = new Map(files.map(({ uri }, at) => [uri, places[at]]));
  const parts = source.parts.map((part) => ({
    ...part,
    files: part.files.map((uri) => placeOf.get(uri) ?? uri),
    options:
      part.options.basePath === undefined || base === undefined ? part.options : { ...part.options, basePath: base },
  }));
  return { ...source, parts };
}
