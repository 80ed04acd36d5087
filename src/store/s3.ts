import { setTimeout as sleep } from 'node:timers/promises';
import {
  CopyObjectCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  type ListObjectsV2Output,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { awsFailure, customS3Endpoint, httpStatusOf, TIMEOUTS } from '../aws/clients.js';
import type { Storage, StoredFile } from './storage.js';

const CONFLICT_TRIES = 5;
const DELETES_AT_ONCE = 16;
const ADVICE = "Check the bucket's name, and that the worker may list, read and write there.";

/** Storage in S3 or a compatible service, where a URI is `s3://bucket/key`. */
export class S3Storage implements Storage {
  private readonly client = new S3Client({
    requestHandler: TIMEOUTS,
    followRegionRedirects: true,
    forcePathStyle: customS3Endpoint() !== undefined,
    // Ranged reads have no checksum, and many compatible services take none on writes.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });

  async read(uri: string): Promise<Uint8Array | undefined> {
    return (await this.readTagged(uri))?.bytes;
  }

  /** The content with its ETag, for `replace`. */
  readTagged(uri: string): Promise<{ bytes: Uint8Array; etag: string } | undefined> {
    return unlessAbsent(`read ${uri}`, async () => {
      const { Body, ETag = '' } = await this.client.send(new GetObjectCommand(addressOf(uri)));
      return { bytes: (await Body?.transformToByteArray()) ?? new Uint8Array(), etag: ETag };
    });
  }

  async readRange(uri: string, start: number, length: number): Promise<Uint8Array> {
    if (length === 0) return new Uint8Array();
    try {
      const { Body } = await this.client.send(
        new GetObjectCommand({ ...addressOf(uri), Range: `bytes=${start}-${start + length - 1}` }),
      );
      return (await Body?.transformToByteArray()) ?? new Uint8Array();
    } catch (error) {
      if (httpStatusOf(error) === 416) return new Uint8Array();
      throw awsFailure(error, `read ${uri}`, ADVICE);
    }
  }

  async stat(uri: string): Promise<StoredFile | undefined> {
    if (addressOf(uri).Key === '') return undefined;
    return unlessAbsent(`look at ${uri}`, async () => {
      const { ContentLength, LastModified, ETag, VersionId } = await this.client.send(
        new HeadObjectCommand(addressOf(uri)),
      );
      // The version "null" is that of an object from before versioning, which a later write may replace.
      return {
        ...fileOf(uri, ContentLength, LastModified, ETag),
        ...(VersionId && VersionId !== 'null' && { versionId: VersionId }),
      };
    });
  }

  async list(folder: string, skip: (name: string) => boolean = () => false): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    await this.eachPage(folder, undefined, ({ Contents = [] }, prefix) => {
      for (const { Key = '', Size, LastModified, ETag } of Contents) {
        const below = Key.slice(prefix.length);
        // Hadoop and EMR mark a folder with an empty object.
        const isMarker = /(^|\/|_\$folder\$)$/.test(below);
        if (!isMarker && !below.split('/').some(skip))
          files.push(fileOf(`${folder}/${below}`, Size, LastModified, ETag));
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
    return (
      (await unlessAbsent(`copy ${from}`, () =>
        this.client.send(new CopyObjectCommand({ ...addressOf(to), CopySource })),
      )) !== undefined
    );
  }

  /** Removes the object only if it still has this ETag, and says whether it did. */
  async removeTagged(uri: string, IfMatch: string): Promise<boolean> {
    try {
      return Boolean(await this.client.send(new DeleteObjectCommand({ ...addressOf(uri), IfMatch })));
    } catch (error) {
      if (isAbsent(error) || [409, 412].includes(httpStatusOf(error) ?? 0)) return false;
      throw awsFailure(error, `delete ${uri}`, ADVICE);
    }
  }

  async remove(uri: string): Promise<void> {
    const removeOne = (target: string): Promise<unknown> =>
      unlessAbsent(`delete ${target}`, () => this.client.send(new DeleteObjectCommand(addressOf(target))));
    await pMap([uri, ...(await this.list(uri)).map((file) => file.uri)], removeOne, { concurrency: DELETES_AT_ONCE });
  }

  /** False may also mean that the SDK's retry met its own first try, so callers read back what stands. */
  private async put(
    uri: string,
    Body: string | Uint8Array,
    condition: { IfMatch?: string; IfNoneMatch?: string },
  ): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      try {
        await this.client.send(
          new PutObjectCommand({ ...addressOf(uri), Body, ContentLength: Buffer.byteLength(Body), ...condition }),
        );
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
      for await (const page of paginateListObjectsV2({ client: this.client }, { Bucket, Prefix, Delimiter }))
        take(page, Prefix);
    } catch (error) {
      throw awsFailure(error, `list ${folder}`, ADVICE);
    }
  }
}

function addressOf(uri: string): { Bucket: string; Key: string } {
  const [Bucket = '', ...parts] = uri.slice('s3://'.length).split('/');
  return { Bucket, Key: parts.join('/') };
}

function fileOf(uri: string, size = 0, modified = new Date(0), etag?: string): StoredFile {
  return { uri, size, modified: modified.toISOString(), etag };
}

function isAbsent(error: unknown): boolean {
  return httpStatusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket';
}

async function unlessAbsent<Result>(doing: string, call: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await call();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw awsFailure(error, doing, ADVICE);
  }
}
