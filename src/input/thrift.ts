/** Thrift's compact protocol, as far as Parquet uses it. Each field keeps its type, so that it can be written back. */
export type Struct = Map<number, { type: number; value: Value }>;
export interface List {
  type: number;
  items: Value[];
}
type Value = bigint | Uint8Array | List | Struct;

const TYPES = { false: 2, byte: 3, int64: 6, double: 7, binary: 8, list: 9, struct: 12 };
const NOTHING = new Uint8Array();

/** Throws a RangeError for bytes that are no struct. */
export function readStruct(bytes: Buffer, start: number): { struct: Struct; end: number } {
  let at = start;
  const byte = (): number => bytes.readUInt8(at++);
  const take = (length: number): Uint8Array => {
    at += length;
    return bytes.subarray(at - length, at);
  };
  const unsigned = (): bigint => {
    const first = byte();
    return first < 128 ? BigInt(first) : BigInt(first - 128) + (unsigned() << 7n);
  };
  const signed = (): bigint => {
    const zigzag = unsigned();
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  };
  const value = (type: number): Value => {
    if (type <= TYPES.byte) return take(1);
    if (type <= TYPES.int64) return signed();
    if (type === TYPES.double) return take(8);
    if (type === TYPES.binary) return take(Number(unsigned()));
    if (type === TYPES.struct) return struct();
    if (type !== TYPES.list) throw new RangeError(`Unknown Thrift type ${type}`);
    const header = byte();
    const length = header >> 4 === 15 ? Number(unsigned()) : header >> 4;
    if (length > bytes.length - at) throw new RangeError('A list is cut short');
    return { type: header & 15, items: Array.from({ length }, () => value(header & 15)) };
  };
  const struct = (): Struct => {
    const fields: Struct = new Map();
    let id = 0;
    for (let header = byte(); header !== 0; header = byte()) {
      id = header >> 4 === 0 ? Number(signed()) : id + (header >> 4);
      const type = header & 15;
      // A boolean field's type is its value.
      fields.set(id, { type, value: type <= TYPES.false ? NOTHING : value(type) });
    }
    return fields;
  };
  return { struct: struct(), end: at };
}

export function writeStruct(struct: Struct): Buffer {
  const fields = [...struct].flatMap(([id, { type, value }]) => [
    Uint8Array.of(type),
    signed(BigInt(id)),
    written(type, value),
  ]);
  return Buffer.concat([...fields, Uint8Array.of(0)]);
}

function written(type: number, value: Value): Uint8Array {
  if (typeof value === 'bigint') return signed(value);
  if (value instanceof Map) return writeStruct(value);
  if (value instanceof Uint8Array) {
    return type === TYPES.binary ? Buffer.concat([unsigned(BigInt(value.length)), value]) : value;
  }
  const items = value.items.map((item) => written(value.type, item));
  return Buffer.concat([Uint8Array.of(0xf0 | value.type), unsigned(BigInt(items.length)), ...items]);
}

function signed(number: bigint): Uint8Array {
  return unsigned((number << 1n) ^ (number >> 63n));
}

function unsigned(number: bigint): Uint8Array {
  return number < 128n
    ? Uint8Array.of(Number(number))
    : Uint8Array.of(Number(number & 127n) | 128, ...unsigned(number >> 7n));
}

export function numberAt(struct: Struct | undefined, id: number): number {
  return Number(struct?.get(id)?.value ?? 0);
}

export function structAt(struct: Struct, id: number): Struct | undefined {
  return struct.get(id)?.value as Struct | undefined;
}

export function structsAt(struct: Struct, id: number): Struct[] {
  return ((struct.get(id)?.value as List | undefined)?.items ?? []) as Struct[];
}

/** Changes a field that is there. */
export function replace(struct: Struct, id: number, value: number | Struct[]): void {
  const field = struct.get(id);
  if (field) {
    struct.set(id, { ...field, value: Array.isArray(value) ? { type: TYPES.struct, items: value } : BigInt(value) });
  }
}
