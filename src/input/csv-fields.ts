import { parse } from 'csv-parse/sync';
import { type CsvDialect, otherEscapeOf } from '../rules/input-shape.js';

function parsed(text: string, { separator, escapeMark, trim }: CsvDialect, isLenient: boolean): string[] | undefined {
  if (!text.includes('"')) return text.split(separator).map((field) => (trim ? field.trim() : field));
  try {
    const records: string[][] = parse(text, {
      delimiter: separator,
      escape: escapeMark,
      trim,
      relax_quotes: isLenient,
      record_delimiter: '\uffff',
    });
    return records[0];
  } catch {
    return undefined;
  }
}

/** A quote in the middle of a value is part of it. Undefined for a record that cannot be split even so. */
export function fieldsOf(text: string, dialect: CsvDialect): string[] | undefined {
  return parsed(text, dialect, true);
}

export function isWellQuoted(text: string, dialect: CsvDialect, width?: number): boolean {
  const fields = parsed(text, dialect, false);
  return fields !== undefined && (width === undefined || fields.length === width);
}

export function hasOtherEscape(text: string, dialect: CsvDialect): boolean {
  if (!text.includes('"')) return false;
  const { sign, wellQuoted } = otherEscapeOf(dialect);
  return text.includes(sign) && !new RegExp(wellQuoted).test(text);
}

/** Blank, or nothing but separators. */
export function isEmptyRow(text: string, separator: string, width: number): boolean {
  for (const character of text) {
    if (!' \t\n\v\f\r'.includes(character) && !(width > 1 && (character === separator || character === '"'))) {
      return false;
    }
  }
  return true;
}
