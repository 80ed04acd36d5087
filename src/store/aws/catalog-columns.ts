import type { Column } from '@aws-sdk/client-glue';
import { HISTORY_COLUMN } from '../../rules/names.js';

export type ResultColumns = readonly { name: string; type: string }[];

/** The rest of `_history` has a field for each column that rules write, and so changes with the rules. */
const STABLE_HISTORY_TYPE = 'struct<fired:array<int>>';

/** The types that Athena can read from a file whose type is the key. */
const WIDER_TYPES: Record<string, string[]> = {
  tinyint: ['smallint', 'int', 'bigint'],
  smallint: ['int', 'bigint'],
  int: ['bigint'],
  float: ['double'],
};

export function catalogColumns(columns: ResultColumns): Column[] {
  return columns.map(({ name, type }) => ({
    Name: name.toLowerCase(),
    Type: type.replace(/`(\w+)`:/g, '$1:').replace(/\btimestamp_ntz\b(?!:)/g, 'timestamp'),
  }));
}

/** Athena holds each partition's types against the table's, so a column that the table has keeps the table's type. */
export function partitionColumns(columns: readonly Column[], ofTable: readonly Column[]): Column[] {
  const own = columns.filter(({ Name }) => Name !== 'ds');
  return own.map(({ Name, Type }) => {
    const known = ofTable.find((column) => column.Name === Name);
    return { Name, Type: known?.Type ?? (Name === HISTORY_COLUMN ? STABLE_HISTORY_TYPE : Type) };
  });
}

/** The columns whose files could not be read as the table's type. */
export function typeClashes(columns: ResultColumns, ofTable: readonly Column[]): string[] {
  return catalogColumns(columns).flatMap(({ Name, Type = '' }) => {
    const known = ofTable.find((column) => column.Name === Name)?.Type;
    if (known === undefined || Name === HISTORY_COLUMN) return [];
    const readableAs = [plain(Type), ...(WIDER_TYPES[Type] ?? [])];
    return readableAs.includes(plain(known)) ? [] : [`${Name} is ${known} there, and ${Type} here`];
  });
}

function plain(type: string): string {
  return type
    .toLowerCase()
    .replace(/[\s`]/g, '')
    .replace(/\binteger\b(?!:)/g, 'int')
    .replace(/\b(var)?char\(\d+\)/g, 'string');
}
