export interface StoredFile {
  uri: string;
  size: number;
  /** An ISO instant. With the size, it tells whether a file has changed. */
  modified: string;
  /** In S3. It tells better than the time. */
  etag?: string | undefined;
  /** From `stat`, in a bucket that keeps versions. */
  versionId?: string | undefined;
}

export function totalSize(files: readonly { size: number }[]): number {
  return files.reduce((total, { size }) => total + size, 0);
}

/** What Rulewright needs of a place that keeps files. A reader sees all of a write or none of it. */
export interface Storage {
  /** Undefined when there is no such file. */
  read(uri: string): Promise<Uint8Array | undefined>;
  /** Up to `length` bytes from `start`. */
  readRange(uri: string, start: number, length: number): Promise<Uint8Array>;
  /** Undefined when there is no such file, or it is a folder. */
  stat(uri: string): Promise<StoredFile | undefined>;
  /** Every file below a folder, in order of name, passing over the files and folders whose name `skip` accepts. */
  list(folder: string, skip?: (name: string) => boolean): Promise<StoredFile[]>;
  /** The names directly inside a folder. */
  names(folder: string): Promise<string[]>;
  write(uri: string, content: string | Uint8Array): Promise<void>;
  /** As `write`, for a file that changes: a request that was held up on its way cannot land over a later one. */
  rewrite(uri: string, content: string): Promise<void>;
  /** Writes only if the file does not exist, and says whether it did. */
  create(uri: string, content: string | Uint8Array): Promise<boolean>;
  /** Within a disk, or within S3. False if that version is not there. */
  copy(from: string, to: string, versionId?: string): Promise<boolean>;
  /** Removes a file, or a folder with all that is in it. */
  remove(uri: string): Promise<void>;
}
