import { quotedOr, quoteText } from '../rules/sql/quote.js';

/** A literal that may as well be looked up in an array. */
export interface Constant {
  type: 'int' | 'bigint' | 'double' | 'string' | `decimal(${string})`;
  value: string;
}

const MARKER = quotedOr(/\{\{(slot|int|bigint|double|string|decimal\(\d+,\d+\)) ([^}]*)\}\}/);
const SUFFIXES: Record<string, string> = { int: '', bigint: 'L', double: 'D' };

/** Stands for a slot's present value, until the schedule says which column or field holds it. */
export function slot(name: string): string {
  return `{{slot ${name}}}`;
}

/** Stands for a literal. Steps that differ only in these can share their SQL. */
export function constant(type: Constant['type'], value: string | number | bigint): string {
  return `{{${type} ${type === 'string' ? Buffer.from(String(value), 'utf16le').toString('hex') : value}}}`;
}

export function withSlots(sql: string, sqlOf: (name: string) => string): string {
  return sql.replace(MARKER, (whole, kind, name) => (kind === 'slot' ? sqlOf(name) : whole));
}

export function withConstants(sql: string, sqlOf: (constant: Constant) => string = literalOf): string {
  return sql.replace(MARKER, (whole, type, text) =>
    type === undefined || type === 'slot'
      ? whole
      : sqlOf({ type, value: type === 'string' ? Buffer.from(text, 'hex').toString('utf16le') : text }),
  );
}

export function literalOf({ type, value }: Constant): string {
  if (type === 'string') return quoteText(value);
  const literal = value + (SUFFIXES[type] ?? 'BD');
  return value.startsWith('-') ? `(${literal})` : literal;
}
