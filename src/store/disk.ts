import { randomUUID } from 'node:crypto';
import {
  constants,
  copyFile,
  link,
  mkdir,
  open,
  readdir,
  readFile,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { hasCode } from '../errors.js';
import type { Storage, StoredFile } from './storage.js';

/** Storage on a local disk, where a URI is an absolute path. */
export const disk: Storage = {
  read: (uri) => unlessAbsent(readFile(uri)),

  async readRange(uri, start, length) {
    const file = await open(uri);
    try {
      const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, start);
      return buffer.subarray(0, bytesRead);
    } finally {
      await file.close();
    }
  },

  async stat(uri) {
    const found = await unlessAbsent(stat(uri));
    return found?.isFile() ? { uri, size: found.size, modified: found.mtime.toISOString() } : undefined;
  },

  list: (folder, skip = () => false) => listBelow(folder, skip, new Set()),

  names: async (folder) => ((await unlessAbsent(readdir(folder))) ?? []).sort(),

  write: (uri, content) => viaSibling(uri, content, rename),

  rewrite: (uri, content) => disk.write(uri, content),

  async create(uri, content) {
    try {
      await viaSibling(uri, content, link);
      return true;
    } catch (error) {
      if (hasCode(error, 'EEXIST') && (await disk.stat(uri))) return false;
      throw error;
    }
  },

  async copy(from, to) {
    await mkdir(dirname(to), { recursive: true });
    return (await unlessAbsent(copyFile(from, to, constants.COPYFILE_FICLONE).then(() => true))) ?? false;
  },

  remove: (uri) => rm(uri, { recursive: true, force: true }),
};

export async function unlessAbsent<Result>(pending: Promise<Result>): Promise<Result | undefined> {
  try {
    return await pending;
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'EISDIR')) return undefined;
    throw error;
  }
}

/** A name beside `path` that readers pass over, for something that is moved into place once whole. */
export function hiddenSibling(path: string): string {
  return join(dirname(path), `.${basename(path)}.${randomUUID()}`);
}

async function viaSibling(
  uri: string,
  content: string | Uint8Array,
  place: (from: string, to: string) => Promise<void>,
): Promise<void> {
  const sibling = hiddenSibling(uri);
  await mkdir(dirname(uri), { recursive: true });
  try {
    await writeFile(sibling, content, { flush: true });
    await place(sibling, uri);
  } finally {
    await rm(sibling, { force: true });
  }
}

/** `visited` keeps a link from leading in a circle, or to the same files twice. */
async function listBelow(folder: string, skip: (name: string) => boolean, visited: Set<string>): Promise<StoredFile[]> {
  const real = await unlessAbsent(realpath(folder));
  if (real === undefined || visited.has(real)) return [];
  visited.add(real);
  const files: StoredFile[][] = [];
  for (const name of await disk.names(folder)) {
    if (skip(name)) continue;
    const file = await disk.stat(join(folder, name));
    files.push(file ? [file] : await listBelow(join(folder, name), skip, visited));
  }
  return files.flat();
}
