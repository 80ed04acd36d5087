import { disk } from './disk.js';
import { isS3 } from './locations.js';
import type { S3Storage } from './s3.js';
import type { Storage } from './storage.js';

let shared: Promise<S3Storage> | undefined;

/** The SDK is slow to load, so it is imported on first use. */
export function s3(): Promise<S3Storage> {
  shared ??= import('./s3.js').then(({ S3Storage }) => new S3Storage());
  return shared;
}

const at = async (uri: string): Promise<Storage> => (isS3(uri) ? s3() : disk);

/** A local disk or S3, whichever each URI names. */
export const anywhere: Storage = {
  read: async (uri) => (await at(uri)).read(uri),
  readRange: async (uri, start, length) => (await at(uri)).readRange(uri, start, length),
  stat: async (uri) => (await at(uri)).stat(uri),
  list: async (folder, skip) => (await at(folder)).list(folder, skip),
  names: async (folder) => (await at(folder)).names(folder),
  write: async (uri, content) => (await at(uri)).write(uri, content),
  create: async (uri, content) => (await at(uri)).create(uri, content),
  copy: async (from, to, versionId) => (await at(from)).copy(from, to, versionId),
  remove: async (uri) => (await at(uri)).remove(uri),
};
