import { createHash } from 'node:crypto';
import { Refusal } from './services.js';

const escaped = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** As much of S3 as the worker uses, without versions. It answers many times as fast as moto. */
export function memoryS3() {
  /** By the first three parts of their keys, so that a listing need not go through all. */
  const groups = new Map();
  const groupOf = (path) => path.split('/').slice(0, 5).join('/');
  const find = (path) => groups.get(groupOf(path))?.get(path);

  function list(bucket, query) {
    const prefix = `/${bucket}/${query.get('prefix') ?? ''}`;
    const files = [];
    const folders = new Set();
    for (const [name, group] of groups) {
      if (!name.startsWith(prefix) && !prefix.startsWith(name)) continue;
      for (const [path, { content, etag, modified }] of group) {
        if (!path.startsWith(prefix)) continue;
        const slash = query.has('delimiter') ? path.indexOf('/', prefix.length) : -1;
        const key = escaped(path.slice(bucket.length + 2, slash < 0 ? undefined : slash + 1));
        const about = `<Size>${content.length}</Size><ETag>${etag}</ETag><LastModified>${modified.toISOString()}</LastModified>`;
        if (slash < 0) files.push(`<Contents><Key>${key}</Key>${about}</Contents>`);
        else folders.add(`<CommonPrefixes><Prefix>${key}</Prefix></CommonPrefixes>`);
      }
    }
    return `<ListBucketResult><IsTruncated>false</IsTruncated>${[...files, ...folders].join('')}</ListBucketResult>`;
  }

  function get(object, range) {
    const { content, etag, modified } = object;
    const [, first = 0, last = content.length] = /(\d+)-(\d+)/.exec(range ?? '') ?? [];
    if (range && Number(first) >= content.length) throw new Refusal(416, 'InvalidRange');
    const part = content.subarray(Number(first), Number(last) + 1);
    const headers = { etag, 'last-modified': modified.toUTCString(), 'content-length': part.length };
    return { status: range ? 206 : 200, headers, content: part };
  }

  return async ({ method, url, headers }, body) => {
    const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
    const path = decodeURIComponent(pathname);
    if (searchParams.has('list-type')) {
      return { status: 200, headers: {}, content: list(path.split('/')[1], searchParams) };
    }
    const source = headers['x-amz-copy-source'] && `/${decodeURIComponent(headers['x-amz-copy-source'])}`;
    const object = find(path);
    const isRead = method === 'GET' || method === 'HEAD';
    if ((!object && (isRead || headers['if-match'])) || (source && !find(source))) throw new Refusal(404, 'NoSuchKey');
    if (isRead) return get(object, headers.range);
    if ((headers['if-none-match'] && object) || (headers['if-match'] ?? object?.etag) !== object?.etag) {
      throw new Refusal(412, 'PreconditionFailed');
    }
    if (method === 'DELETE') {
      groups.get(groupOf(path))?.delete(path);
      return { status: 204, headers: {} };
    }
    const content = source ? find(source).content : body;
    const etag = `"${createHash('md5').update(content).digest('hex')}"`;
    if (!groups.has(groupOf(path))) groups.set(groupOf(path), new Map());
    groups.get(groupOf(path)).set(path, { content, etag, modified: new Date(Math.floor(Date.now() / 1000) * 1000) });
    return { status: 200, headers: { etag }, content: source ? '<CopyObjectResult></CopyObjectResult>' : '' };
  };
}
