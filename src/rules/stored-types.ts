import type { SqlType } from './sql/types.js';

/** How Parquet holds a value that Spark has no type for. */
export type Encoding =
  | 'nanoseconds'
  | 'uuid'
  | 'milliseconds of day'
  | 'microseconds of day'
  | 'nanoseconds of day'
  | 'float16'
  | 'interval';

/** A type as rules see it, with the encoding of each part that needs decoding. */
export type StoredType =
  | (Exclude<SqlType, { kind: 'array' | 'map' | 'struct' }> & { encoding?: Encoding })
  | { kind: 'array'; element: StoredType }
  | { kind: 'map'; key: StoredType; value: StoredType }
  | { kind: 'struct'; fields: StoredField[] };

export interface StoredField {
  name: string;
  type: StoredType;
  /** The file has no value in it, so its type says nothing. */
  isEmpty?: boolean | undefined;
}

export type Leaf = Exclude<StoredType, { kind: 'array' | 'map' | 'struct' }>;

export function mapLeaves(type: StoredType, change: (leaf: Leaf) => SqlType): SqlType {
  if (type.kind === 'array') return { kind: 'array', element: mapLeaves(type.element, change) };
  if (type.kind === 'map') {
    return { kind: 'map', key: mapLeaves(type.key, change), value: mapLeaves(type.value, change) };
  }
  if (type.kind !== 'struct') return change(type);
  return { kind: 'struct', fields: type.fields.map(({ name, type }) => ({ name, type: mapLeaves(type, change) })) };
}

export function leavesOf(type: StoredType): Leaf[] {
  if (type.kind === 'array') return leavesOf(type.element);
  if (type.kind === 'map') return [...leavesOf(type.key), ...leavesOf(type.value)];
  return type.kind === 'struct' ? type.fields.flatMap((field) => leavesOf(field.type)) : [type];
}

export function needsDecoding(type: StoredType): boolean {
  return leavesOf(type).some(({ kind, encoding }) => kind === 'void' || encoding !== undefined);
}

export const PLACES_OF_SECOND = { 'milliseconds of day': 3, 'microseconds of day': 6, 'nanoseconds of day': 9 };
