import { disk } from './disk.js';
import { beforeChange } from './fence.js';
import { isS3 } from './locations.js';
import type { S3Storage } from './s3.js';
import type { Storage } from './storage.js';

let shared: Promise<S3Storage> | undefined;

/** The SDK is slow to load, so it is imported on first use. */
export function s3(): Promise<S3Storage> {
  shared ??= import('./s3.js').then(({ S3Storage }) => new S3Storage());
  return shared;
}

async function toRead(uri: string): Promise<Storage> {
  return isS3(uri) ? s3() : disk;
}

/** The S3 client heeds the fence by itself, before each request. */
async function toChange(uri: string): Promise<Storage> {
  if (isS3(uri)) return s3();
  await beforeChange();
  return disk;
}

/** A local disk or S3, whichever each URI names. */
export const anywhere: Storage = {
  read: async (uri) => (await toRead(uri)).read(uri),
  readRange: async (uri, start, length) => (await toRead(uri)).readRange(uri, start, length),
  stat: async (uri) => (await toRead(uri)).stat(uri),
  list: async (folder, skip) => (await toRead(folder)).list(folder, skip),
  names: async (folder) => (await toRead(folder)).names(folder),
  write: async (uri, content) => (await toChange(uri)).write(uri, content),
  rewrite: async (uri, content) => (await toChange(uri)).rewrite(uri, content),
  create: async (uri, content) => (await toChange(uri)).create(uri, content),
  copy: async (from, to, versionId) => (await toChange(from)).copy(from, to, versionId),
  remove: async (uri) => (await toChange(uri)).remove(uri),
};
