import { inflateRawSync } from 'node:zlib';
import { snappyUncompress } from 'hyparquet';
import { decompressZstd } from 'hyparquet-compressors';
import { type PlainKind, type SqlType, UNKNOWN } from '../rules/sql/types.js';
import type { Storage, StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import type { Footer } from './parquet.js';

const MAX_FOOTER_BYTES = 64 * 2 ** 20;
const MAX_DEPTH = 100;
/** Of Protocol Buffers, in which the footer is written. */
const WIRE_TYPES = { varint: 0, fixed64: 1, withLength: 2 };

/** By their numbers in the ORC specification. */
const KINDS: Record<number, PlainKind> = {
  0: 'boolean',
  1: 'tinyint',
  2: 'smallint',
  3: 'int',
  4: 'bigint',
  5: 'float',
  6: 'double',
  7: 'string',
  8: 'binary',
  9: 'timestamp',
  15: 'date',
  16: 'string',
  17: 'string',
  18: 'timestamp',
};
/** The numbers of the fields of its messages. */
const POSTSCRIPT = { footerLength: 1, codec: 2 };
const FOOTER = { types: 4, rows: 6 };
const TYPE = { kind: 1, subtypes: 2, fieldNames: 3, precision: 5, scale: 6, attributes: 7 };
const LIST = 10;
const MAP = 11;
const STRUCT = 12;
const DECIMAL = 14;
const DECOMPRESSORS: Record<number, (block: Uint8Array) => Uint8Array> = {
  1: (block) => inflateRawSync(block, { maxOutputLength: MAX_FOOTER_BYTES }),
  2: (block) => {
    const output = new Uint8Array(Math.min(new Reader(block).varint(), MAX_FOOTER_BYTES));
    snappyUncompress(block, output);
    return output;
  },
  5: (block) => decompressZstd(block),
};

/** A protocol buffer's fields by number. */
type Message = Map<number, (number | Uint8Array)[]>;

class Reader {
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const [byte = 0] = this.take(1);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  take(length: number): Uint8Array {
    if (!(this.at + length <= this.bytes.length)) throw new RangeError();
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  message(): Message {
    const fields: Message = new Map();
    while (!this.isDone) {
      const tag = this.varint();
      const wire = tag % 8;
      const values = fields.get(tag >>> 3) ?? [];
      if (wire === WIRE_TYPES.varint) values.push(this.varint());
      else if (wire === WIRE_TYPES.withLength) values.push(this.take(this.varint()));
      else values.push(this.take(wire === WIRE_TYPES.fixed64 ? 8 : 4));
      fields.set(tag >>> 3, values);
    }
    return fields;
  }
}

const numberIn = (message: Message, field: number): number => Number(message.get(field)?.[0] ?? 0);
const partsIn = (message: Message, field: number): Uint8Array[] =>
  (message.get(field) ?? []).filter((value) => typeof value !== 'number');

/** Reads only the end of the file. */
export async function readOrcFooter(storage: Storage, { uri, size }: StoredFile): Promise<Footer> {
  const tail = (length: number): Promise<Uint8Array> =>
    storage.readRange(uri, Math.max(0, size - length), Math.min(size, length));
  const parsing = <Result>(parse: () => Result): Result => {
    try {
      return parse();
    } catch {
      throw badInput(uri, 'this is not a whole ORC file', 'Write it again, or remove it');
    }
  };
  const end = await tail(256);
  const scriptLength = end.at(-1) ?? 0;
  const script = parsing(() => new Reader(end.subarray(-1 - scriptLength, -1)).message());
  const length = numberIn(script, POSTSCRIPT.footerLength);
  const codec = numberIn(script, POSTSCRIPT.codec);
  if (codec !== 0 && !DECOMPRESSORS[codec]) {
    throw badInput(uri, 'this ORC file is compressed in a way that is not read', 'Write it with zlib, snappy or zstd');
  }
  const packed = (await tail(Math.min(length || 0, MAX_FOOTER_BYTES) + scriptLength + 1)).subarray(0, length);
  return parsing(() => {
    const footer = new Reader(codec === 0 ? packed : unpacked(packed, codec)).message();
    const types = partsIn(footer, FOOTER.types).map((type) => new Reader(type).message());
    const root = typeAt(types, 0, new Set(), 0);
    if (root.kind !== 'struct') throw new RangeError();
    return { rows: numberIn(footer, FOOTER.rows), columns: root.fields };
  });
}

function unpacked(bytes: Uint8Array, codec: number): Uint8Array {
  const blocks: Uint8Array[] = [];
  for (const reader = new Reader(bytes); !reader.isDone; ) {
    const header = Buffer.from(reader.take(3)).readUIntLE(0, 3);
    const block = reader.take(header >> 1);
    blocks.push(header & 1 ? block : (DECOMPRESSORS[codec]?.(block) ?? block));
  }
  return Buffer.concat(blocks);
}

function typeAt(types: readonly Message[], position: number, seen: Set<number>, depth: number): SqlType {
  const type = types[position];
  if (!type || seen.has(position) || depth > MAX_DEPTH) throw new RangeError();
  seen.add(position);
  const positions = (type.get(TYPE.subtypes) ?? []).flatMap((value) => {
    if (typeof value === 'number') return [value];
    const reader = new Reader(value);
    const list: number[] = [];
    while (!reader.isDone) list.push(reader.varint());
    return list;
  });
  const inner = positions.map((each) => typeAt(types, each, seen, depth + 1));
  const kind = numberIn(type, TYPE.kind);
  const [first = UNKNOWN, second = UNKNOWN] = inner;
  if (kind === STRUCT) {
    return {
      kind: 'struct',
      fields: partsIn(type, TYPE.fieldNames).map((name, at) => ({
        name: new TextDecoder().decode(name),
        type: inner[at] ?? UNKNOWN,
      })),
    };
  }
  if (kind === LIST) return { kind: 'array', element: first };
  if (kind === MAP) return { kind: 'map', key: first, value: second };
  if (kind === DECIMAL)
    return { kind: 'decimal', digits: [numberIn(type, TYPE.precision), numberIn(type, TYPE.scale)] };
  // Spark keeps the types that ORC lacks in an attribute.
  const isDisguised = partsIn(type, TYPE.attributes).some((attribute) =>
    /timestamp_ntz|interval/.test(new TextDecoder().decode(attribute)),
  );
  const plain = KINDS[kind];
  return plain && !isDisguised ? { kind: plain } : UNKNOWN;
}
