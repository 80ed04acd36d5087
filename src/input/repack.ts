import { brotliDecompressSync, gzipSync } from 'node:zlib';
import { messageOf } from '../errors.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { numberAt, readStruct, replace, type Struct, structAt, structsAt, writeStruct } from './thrift.js';

/** The numbers of fields and values in Parquet's specification. */
const FILE = { schema: 2, rows: 3, rowGroups: 4 };
const ELEMENT = { logicalType: 10 };
const LAST_TYPE_OF_SPARK_3 = 14;
const ROW_GROUP = { columns: 1, rows: 3, positions: [5, 6, 7] };
const CHUNK = { metadata: 3, indexes: [4, 5, 6, 7] };
const COLUMN = { codec: 4, packedSize: 7, firstDataPage: 9, dictionaryPage: 11, indexes: [10, 14, 15] };
const PAGE = { type: 1, packedSize: 3, checksum: 4, version2: 8 };
const PAGE_VERSION_2 = { definitionBytes: 5, repetitionBytes: 6, isPacked: 7 };
const DICTIONARY_PAGE = 2;
const THRIFT_FALSE = 2;
const GZIP = 2;
const BROTLI = 4;

const MAGIC = Buffer.from('PAR1');
const TRAILER_BYTES = 8;

/**
 * Spark has no Brotli, and Spark 3.5 fails on a footer with a newer type. This gives each row group as a Parquet file of its
 * own without either, page by page, so that no value is decoded and only one group is in memory.
 */
export async function* repacked(storage: Storage, { uri, size }: StoredFile): AsyncGenerator<Buffer> {
  const read = async (start: number, length: number): Promise<Buffer> =>
    Buffer.from(await storage.readRange(uri, start, length));
  const footerBytes = (await read(size - TRAILER_BYTES, 4)).readUInt32LE();
  const { struct: footer } = readStruct(await read(size - TRAILER_BYTES - footerBytes, footerBytes), 0);
  for (const element of structsAt(footer, FILE.schema)) {
    const [type = 0] = structAt(element, ELEMENT.logicalType)?.keys() ?? [];
    if (type > LAST_TYPE_OF_SPARK_3) element.delete(ELEMENT.logicalType);
  }
  for (const group of structsAt(footer, FILE.rowGroups)) {
    const pieces: Buffer[] = [MAGIC];
    let position = MAGIC.length;
    for (const chunk of structsAt(group, ROW_GROUP.columns)) {
      const column = structAt(chunk, CHUNK.metadata) ?? new Map();
      const start = numberAt(column, COLUMN.dictionaryPage) || numberAt(column, COLUMN.firstDataPage);
      const bytes = await read(start, numberAt(column, COLUMN.packedSize));
      try {
        pieces.push(movedChunk(column, bytes, position));
      } catch (error) {
        throw badInput(uri, `its rows cannot be read as Parquet (${messageOf(error)})`, 'Have it written again');
      }
      position += numberAt(column, COLUMN.packedSize);
      for (const id of CHUNK.indexes) chunk.delete(id);
    }
    for (const id of ROW_GROUP.positions) group.delete(id);
    replace(footer, FILE.rowGroups, [group]);
    replace(footer, FILE.rows, numberAt(group, ROW_GROUP.rows));
    const metadata = writeStruct(footer);
    const length = Buffer.alloc(4);
    length.writeUInt32LE(metadata.length);
    yield Buffer.concat([...pieces, metadata, length, MAGIC]);
  }
}

/** A column's pages as they will stand at `position`. Its metadata is changed to match. */
function movedChunk(column: Struct, bytes: Buffer, position: number): Buffer {
  const isBrotli = numberAt(column, COLUMN.codec) === BROTLI;
  const pages: Buffer[] = [];
  let dictionaryBytes = 0;
  for (let at = 0; at < bytes.length; ) {
    const { struct: header, end } = readStruct(bytes, at);
    at = end + numberAt(header, PAGE.packedSize);
    const body = isBrotli ? inGzip(header, bytes.subarray(end, at)) : bytes.subarray(end, at);
    replace(header, PAGE.packedSize, body.length);
    header.delete(PAGE.checksum);
    const page = Buffer.concat([writeStruct(header), body]);
    if (numberAt(header, PAGE.type) === DICTIONARY_PAGE) dictionaryBytes = page.length;
    pages.push(page);
  }
  const moved = Buffer.concat(pages);
  if (isBrotli) replace(column, COLUMN.codec, GZIP);
  replace(column, COLUMN.packedSize, moved.length);
  replace(column, COLUMN.dictionaryPage, position);
  replace(column, COLUMN.firstDataPage, position + dictionaryBytes);
  if (dictionaryBytes === 0) column.delete(COLUMN.dictionaryPage);
  else if (!column.has(COLUMN.dictionaryPage)) replace(column, COLUMN.firstDataPage, position);
  for (const id of COLUMN.indexes) column.delete(id);
  return moved;
}

/** A page of the second version begins with levels that are not compressed. */
function inGzip(header: Struct, body: Buffer): Buffer {
  const version2 = structAt(header, PAGE.version2);
  if (version2?.get(PAGE_VERSION_2.isPacked)?.type === THRIFT_FALSE) return body;
  const levelBytes =
    numberAt(version2, PAGE_VERSION_2.definitionBytes) + numberAt(version2, PAGE_VERSION_2.repetitionBytes);
  const packed = body.subarray(levelBytes);
  const values = packed.length > 0 ? brotliDecompressSync(packed) : packed;
  return Buffer.concat([body.subarray(0, levelBytes), gzipSync(values, { level: 1 })]);
}
