import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import pMap from 'p-map';
import { RulewrightError } from '../errors.js';
import { FILES_AT_ONCE, nameOf } from '../input/files.js';
import { isS3, runFolder } from '../store/locations.js';
import type { Findings, Pinned, RunStart } from '../store/records.js';
import type { Storage, StoredFile } from '../store/storage.js';
import type { Store } from '../store/store.js';

const CHUNK_BYTES = 4 * 2 ** 20;
export const HASHES_AT_ONCE = 4;

export async function hashOf(storage: Storage, { uri, size }: Pick<StoredFile, 'uri' | 'size'>): Promise<string> {
  if (!isS3(uri)) return hashOnDisk(uri);
  const hash = createHash('sha256');
  for (let start = 0; start < size; start += CHUNK_BYTES) {
    hash.update(await storage.readRange(uri, start, Math.min(CHUNK_BYTES, size - start)));
  }
  return hash.digest('hex');
}

/** With one buffer. Inside a worker, a new one for each chunk makes hashing three times as slow. */
async function hashOnDisk(path: string): Promise<string> {
  const hash = createHash('sha256');
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const file = await open(path);
  try {
    for (let read = await file.read(buffer); read.bytesRead > 0; read = await file.read(buffer)) {
      hash.update(buffer.subarray(0, read.bytesRead));
    }
  } finally {
    await file.close();
  }
  return hash.digest('hex');
}

/** A file in S3 is only looked up, while one on a disk is read whole. */
export function filesAtOnce(files: readonly { uri: string }[]): number {
  return isS3(files[0]?.uri ?? '') ? FILES_AT_ONCE : HASHES_AT_ONCE;
}

/** A file's size, ETag or time, and URI, as one text. A file that was written again has another identity. */
export function identityOf(file: StoredFile | undefined): string {
  return `${file?.size} ${file?.etag ?? file?.modified} ${file?.uri}`;
}

export function uriIn(identity: string): string {
  return identity.replace(/^\S+ \S+ /, '');
}

/** A file's name below the input, which keeps its `name=value` folders. */
export function nameWithin({ location }: Pinned['input'], uri: string, position: number): string {
  return uri.startsWith(`${location}/`) ? uri.slice(location.length + 1) : `${position}/${nameOf(uri)}`;
}

/** Where copies of these files can be made without passing through this machine: on a disk, or in S3, as they are. */
export function placeLike(files: readonly { uri: string }[], places: readonly string[]): string | undefined {
  return places.find((place) => isS3(place) === isS3(files[0]?.uri ?? ''));
}

export function inputCopyFolder(
  store: Store,
  { runId, settings }: RunStart,
  files: readonly { uri: string }[],
): string {
  const folder = placeLike(files, [`${runFolder(settings.output, runId)}/input`, store.runUri(runId, 'input')]);
  if (folder) return folder;
  const place = isS3(settings.output) ? 'on a disk' : 'in S3';
  throw new RulewrightError(
    'usage',
    `An input ${place} can be kept only ${place}. Put the output or the store there, or leave --keep-input out.`,
  );
}

/**
 * What it takes to know each input file again, and to get it back: its hash on a disk, its version in S3, and a copy if
 * one was asked for. Hashes and copies each file, then checks that it is unchanged, so both match what the job read.
 */
export async function fingerprintInput(
  store: Store,
  start: RunStart,
  { input }: Pinned,
): Promise<{ changed: string[]; input: Findings['input'] }> {
  const { storage } = store;
  const copy = start.settings.keepInput ? inputCopyFolder(store, start, input.files) : null;
  const changed: string[] = [];
  const unchanged = async (file: StoredFile): Promise<StoredFile | undefined> => {
    const now = await storage.stat(file.uri);
    return identityOf(now) === identityOf(file) ? now : undefined;
  };
  const fingerprint = async (file: StoredFile, at: number): Promise<Findings['input']['files'][number]> => {
    const isOnDisk = !isS3(file.uri);
    let now = await unchanged(file);
    let sha256: string | undefined;
    if (now && (copy || isOnDisk)) {
      if (copy) await storage.copy(file.uri, `${copy}/${nameWithin(input, file.uri, at)}`);
      if (isOnDisk) sha256 = await hashOf(storage, file);
      now = await unchanged(file);
    }
    if (!now) changed.push(file.uri);
    return { sha256, versionId: now?.versionId };
  };
  const files = await pMap(input.files, fingerprint, { concurrency: filesAtOnce(input.files) });
  return { changed: changed.sort(), input: { copy, files } };
}
