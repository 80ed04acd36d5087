import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CopyObjectCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  type HeadObjectOutput,
  type ListObjectsV2Output,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
  UploadPartCopyCommand,
} from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { awsFailure, customS3Endpoint, httpStatusOf } from './aws/clients.js';
import { guarded, SILENCE_MS, TIMEOUTS } from './aws/requests.js';
import { fenceSignal } from './fence.js';
import type { Storage, StoredFile } from './storage.js';

const CONFLICT_TRIES = 5;
const DOWNLOAD_TRIES = 3;
const DELETES_AT_ONCE = 16;
const PARTS_AT_ONCE = 8;
/** S3 copies at most 5 GB at once, and takes 10,000 parts. */
const PART_BYTES = 2 ** 30;
const ADVICE = "Check the bucket's name, and that the worker may list, read, write and delete there.";

interface Address {
  Bucket: string;
  Key: string;
}

/** Storage in S3 or a compatible service, where a URI is `s3://bucket/key`. */
export class S3Storage implements Storage {
  private readonly client: S3Client;
  private readonly partBytes: number;

  constructor({ silenceMs = SILENCE_MS, partBytes = PART_BYTES } = {}) {
    const client = new S3Client({
      requestHandler: TIMEOUTS,
      followRegionRedirects: true,
      forcePathStyle: customS3Endpoint() !== undefined,
      // Ranged reads have no checksum, and many compatible services take only Content-MD5 on writes.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    });
    this.client = guarded(client, silenceMs);
    this.partBytes = partBytes;
  }

  /** Throws if the SDK finds none. */
  async requireCredentials(): Promise<void> {
    await this.client.config.credentials().catch((error) => {
      throw awsFailure(error, 'find credentials for AWS', ADVICE);
    });
  }

  async read(uri: string): Promise<Uint8Array | undefined> {
    return (await this.readTagged(uri))?.bytes;
  }

  /** The content with its ETag, for `replace`. */
  readTagged(uri: string): Promise<{ bytes: Uint8Array; etag: string } | undefined> {
    return unlessAbsent(`read ${uri}`, () => this.download(uri));
  }

  async readRange(uri: string, start: number, length: number): Promise<Uint8Array> {
    if (length === 0) return new Uint8Array();
    try {
      return (await this.download(uri, `bytes=${start}-${start + length - 1}`)).bytes;
    } catch (error) {
      if (httpStatusOf(error) === 416) return new Uint8Array();
      throw awsFailure(error, `read ${uri}`, ADVICE);
    }
  }

  async stat(uri: string): Promise<StoredFile | undefined> {
    if (addressOf(uri).Key === '') return undefined;
    return unlessAbsent(`look at ${uri}`, async () => {
      const { ContentLength, LastModified, ETag, VersionId } = await this.head(uri);
      const file = fileOf(uri, ContentLength, LastModified, ETag);
      // The version "null" is that of an object from before versioning, which a later write may replace.
      return VersionId && VersionId !== 'null' ? { ...file, versionId: VersionId } : file;
    });
  }

  async list(folder: string, skip: (name: string) => boolean = () => false): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    await this.eachPage(folder, undefined, ({ Contents = [] }, prefix) => {
      for (const { Key = '', Size, LastModified, ETag } of Contents) {
        const below = Key.slice(prefix.length);
        // Hadoop and EMR mark a folder with an empty object.
        const isMarker = /(^|\/|_\$folder\$)$/.test(below);
        if (!isMarker && !below.split('/').some(skip)) {
          files.push(fileOf(`${folder}/${below}`, Size, LastModified, ETag));
        }
      }
    });
    return files.sort((a, b) => (a.uri < b.uri ? -1 : 1));
  }

  async names(folder: string): Promise<string[]> {
    const names = new Set<string>();
    await this.eachPage(folder, '/', ({ Contents = [], CommonPrefixes = [] }, prefix) => {
      for (const key of [...Contents.map(({ Key }) => Key), ...CommonPrefixes.map(({ Prefix }) => Prefix)]) {
        names.add(key?.slice(prefix.length).replace(/\/$/, '') ?? '');
      }
    });
    return [...names].filter(Boolean).sort();
  }

  async write(uri: string, content: string | Uint8Array): Promise<void> {
    await this.put(uri, content, {});
  }

  async rewrite(uri: string, content: string): Promise<void> {
    for (let tries = 0; tries < CONFLICT_TRIES; tries++) {
      const etag = (await this.stat(uri))?.etag;
      const isWritten = etag ? await this.replace(uri, content, etag) : await this.create(uri, content);
      if (isWritten) return;
    }
    throw new Error(`Could not write ${uri}: something else keeps changing it`);
  }

  create(uri: string, content: string | Uint8Array): Promise<boolean> {
    return this.put(uri, content, { IfNoneMatch: '*' });
  }

  /** Writes only if the object still has this ETag, and says whether it did. */
  replace(uri: string, content: string | Uint8Array, etag: string): Promise<boolean> {
    return this.put(uri, content, { IfMatch: etag });
  }

  async copy(from: string, to: string, versionId?: string): Promise<boolean> {
    const key = from.slice('s3://'.length).split('/').map(encodeURIComponent).join('/');
    const CopySource = versionId === undefined ? key : `${key}?versionId=${encodeURIComponent(versionId)}`;
    const copied = await unlessAbsent(`copy ${from}`, async () => {
      const source = await this.head(from, versionId);
      if ((source.ContentLength ?? 0) > this.partBytes) await this.copyInParts(CopySource, source, addressOf(to));
      else await this.copyWhole(CopySource, addressOf(to));
      return true;
    });
    return copied ?? false;
  }

  /** Removes the object only if it still has this ETag, and says whether it did. */
  async removeTagged(uri: string, IfMatch: string): Promise<boolean> {
    try {
      await this.client.send(new DeleteObjectCommand({ ...addressOf(uri), IfMatch }), fenced());
      return true;
    } catch (error) {
      if (isAbsent(error) || [409, 412].includes(httpStatusOf(error) ?? 0)) return false;
      throw awsFailure(error, `delete ${uri}`, ADVICE);
    }
  }

  async remove(uri: string): Promise<void> {
    const removeOne = (target: string): Promise<unknown> =>
      unlessAbsent(`delete ${target}`, () => this.client.send(new DeleteObjectCommand(addressOf(target)), fenced()));
    await pMap([uri, ...(await this.list(uri)).map((file) => file.uri)], removeOne, { concurrency: DELETES_AT_ONCE });
  }

  /** The SDK tries a request again, but not a body that breaks off. */
  private async download(uri: string, Range?: string): Promise<{ bytes: Uint8Array; etag: string }> {
    for (let tries = 1; ; tries++) {
      const { Body, ETag = '' } = await this.client.send(new GetObjectCommand({ ...addressOf(uri), Range }), fenced());
      try {
        return { bytes: (await Body?.transformToByteArray()) ?? new Uint8Array(), etag: ETag };
      } catch (error) {
        if (tries === DOWNLOAD_TRIES) throw error;
      }
    }
  }

  private async head(uri: string, VersionId?: string): Promise<HeadObjectOutput> {
    const object = { ...addressOf(uri), VersionId };
    try {
      return await this.client.send(new HeadObjectCommand(object), fenced());
    } catch (error) {
      if (![400, 403].includes(httpStatusOf(error) ?? 0)) throw error;
    }
    // The refusal of a HEAD has no body, so an expired token looks like a denial. That of a GET says which it is.
    await this.client.send(new GetObjectCommand({ ...object, Range: 'bytes=0-0' }), fenced()).then(
      ({ Body }) => Body?.transformToByteArray(),
      (error) => (httpStatusOf(error) === 416 ? undefined : Promise.reject(error)),
    );
    return this.client.send(new HeadObjectCommand(object), fenced());
  }

  /** It leaves the tags behind, which would take two more permissions. */
  private async copyWhole(CopySource: string, to: Address): Promise<void> {
    await this.client.send(new CopyObjectCommand({ ...to, CopySource, TaggingDirective: 'REPLACE' }), fenced());
  }

  private async copyInParts(CopySource: string, source: HeadObjectOutput, to: Address): Promise<void> {
    const { client, partBytes } = this;
    const { ContentLength: size = 0, ETag: CopySourceIfMatch } = source;
    const { UploadId } = await client.send(new CreateMultipartUploadCommand(to), fenced());
    const upload = { ...to, UploadId };
    const copyPart = async (start: number, index: number) => {
      const PartNumber = index + 1;
      const CopySourceRange = `bytes=${start}-${Math.min(start + partBytes, size) - 1}`;
      const part = { ...upload, PartNumber, CopySource, CopySourceRange, CopySourceIfMatch };
      const { CopyPartResult } = await client.send(new UploadPartCopyCommand(part), fenced());
      return { PartNumber, ETag: CopyPartResult?.ETag };
    };
    const starts = Array.from({ length: Math.ceil(size / partBytes) }, (_, index) => index * partBytes);
    const begun: Promise<unknown>[] = [];
    const beginPart: typeof copyPart = (start, index) => {
      const copying = copyPart(start, index);
      begun.push(copying);
      return copying;
    };
    try {
      const Parts = await pMap(starts, beginPart, { concurrency: PARTS_AT_ONCE });
      await client.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }), fenced());
    } catch (error) {
      // A part that is still under way could outlast the abort, and be billed for.
      await Promise.allSettled(begun);
      await client.send(new AbortMultipartUploadCommand(upload)).catch(() => {});
      throw error;
    }
  }

  /** False may also mean that the SDK's retry met its own first try, so callers read back what stands. */
  private async put(
    uri: string,
    Body: string | Uint8Array,
    condition: { IfMatch?: string; IfNoneMatch?: string },
  ): Promise<boolean> {
    // Under Object Lock, S3 takes no write without a checksum.
    const ContentMD5 = createHash('md5').update(Body).digest('base64');
    const request = { ...addressOf(uri), Body, ContentLength: Buffer.byteLength(Body), ContentMD5, ...condition };
    for (let tries = 1; ; tries++) {
      try {
        await this.client.send(new PutObjectCommand(request), fenced());
        return true;
      } catch (error) {
        const status = httpStatusOf(error);
        if (status === 412 || (condition.IfMatch !== undefined && isAbsent(error))) return false;
        // Two conditional writes met, and neither has been decided. The SDK does not retry this.
        if (status !== 409 || tries === CONFLICT_TRIES) throw awsFailure(error, `write ${uri}`, ADVICE);
        await sleep(Math.random() * 100 * tries);
      }
    }
  }

  private async eachPage(
    folder: string,
    Delimiter: string | undefined,
    take: (page: ListObjectsV2Output, prefix: string) => void,
  ): Promise<void> {
    const { Bucket, Key } = addressOf(folder);
    const Prefix = Key === '' ? '' : `${Key}/`;
    try {
      for await (const page of paginateListObjectsV2(
        { client: this.client },
        { Bucket, Prefix, Delimiter },
        fenced(),
      )) {
        take(page, Prefix);
      }
    } catch (error) {
      throw awsFailure(error, `list ${folder}`, ADVICE);
    }
  }
}

function fenced(): { abortSignal: AbortSignal | undefined } {
  return { abortSignal: fenceSignal() };
}

function addressOf(uri: string): Address {
  const [Bucket = '', ...parts] = uri.slice('s3://'.length).split('/');
  return { Bucket, Key: parts.join('/') };
}

function fileOf(uri: string, size = 0, modified = new Date(0), etag?: string): StoredFile {
  return { uri, size, modified: modified.toISOString(), etag };
}

function isAbsent(error: unknown): boolean {
  return httpStatusOf(error) === 404 && !['NoSuchBucket', 'NoSuchUpload'].includes((error as Error).name);
}

async function unlessAbsent<Result>(doing: string, call: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await call();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw awsFailure(error, doing, ADVICE);
  }
}
