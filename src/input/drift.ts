import { listed } from '../rules/problems.js';
import {
  type Field,
  findField,
  isFloating,
  isIntegral,
  isNumeric,
  MAX_DIGITS,
  type SqlType,
  typeSql,
} from '../rules/sql/types.js';
import { mapLeaves, type StoredField } from '../rules/stored-types.js';
import { badInput } from './bad-input.js';
import type { Note } from './layout.js';

/** The columns of some files, of which `uri` is the first. */
export interface Variant {
  uri: string;
  columns: readonly StoredField[];
}

const VOID: SqlType = { kind: 'void' };
const INTEGER_DIGITS: Record<string, number> = { tinyint: 3, smallint: 5, int: 10, bigint: 19 };

/** The columns that hold those of every file with nothing lost. A column may have been added, but not renamed. */
export function commonColumns(variants: readonly Variant[]): { columns: Field[]; notes: Note[] } {
  const widest = variants.reduce((most, variant) => (variant.columns.length > most.columns.length ? variant : most));
  const spelled = ({ name, type }: StoredField): string => `${name} ${typeSql(type)}`;
  const differing = (variant: Variant, other: Variant, fields: readonly StoredField[]): Error =>
    badInput(
      variant.uri,
      `its columns differ from those of ${other.uri} in ${fields.map(spelled).join(', ')}`,
      'Give every file the same columns',
    );
  const onlyIn = (one: Variant, other: Variant): StoredField[] =>
    one.columns.filter(({ name }) => !findField(other.columns, name));
  const stranger = variants.find((variant) => onlyIn(variant, widest).length > 0);
  if (stranger) throw differing(stranger, widest, [...onlyIn(stranger, widest), ...onlyIn(widest, stranger)]);

  const columns = widest.columns.map(({ name }): Field => {
    const all = variants.flatMap((variant) => {
      const field = findField(variant.columns, name);
      return field ? [{ variant, field }] : [];
    });
    const typed = all.filter(({ field }) => field.type.kind !== 'void');
    const filled = typed.filter(({ field }) => !field.isEmpty);
    const telling = filled.length > 0 ? filled : typed.slice(0, 1);
    let type = VOID;
    for (const { variant, field } of telling) {
      const decoded = mapLeaves(field.type, ({ encoding: _, ...leaf }) => leaf);
      const wider = holdingBoth(type, decoded, true);
      const [first = { variant, field }] = telling;
      if (!wider) throw differing(variant, first.variant, [field, first.field]);
      type = wider;
    }
    // Parquet has no type to write a part that is always null with.
    return {
      name,
      type: type.kind === 'void' ? type : mapLeaves(type, (leaf) => (leaf.kind === 'void' ? { kind: 'string' } : leaf)),
    };
  });
  const notes = variants.flatMap((variant): Note[] => {
    const lacking = onlyIn(widest, variant).map(({ name }) => name);
    const message = `${variant.uri} lacks ${listed(lacking)}, which other files have, so there it is null`;
    return lacking.length > 0
      ? [{ code: 'absent-column', message, suggestion: 'if that is wrong, write the file again' }]
      : [];
  });
  return { columns, notes: notes.slice(0, 5) };
}

/** Only in a whole column does the job check that a double holds each whole number. */
function holdingBoth(a: SqlType, b: SqlType, isColumn = false): SqlType | undefined {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (typeSql(a) === typeSql(b)) return a;
  if (a.kind === 'array' && b.kind === 'array') {
    const element = holdingBoth(a.element, b.element);
    return element && { kind: 'array', element };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const key = holdingBoth(a.key, b.key);
    const value = holdingBoth(a.value, b.value);
    return key && value && { kind: 'map', key, value };
  }
  if (a.kind === 'struct' && b.kind === 'struct') return structHoldingBoth(a.fields, b.fields);
  if (!isNumeric(a) || !isNumeric(b)) return undefined;
  if (isFloating(a) || isFloating(b)) {
    const mayLoseDigits = [a, b].some(({ kind }) => kind === 'decimal' || (kind === 'bigint' && !isColumn));
    return mayLoseDigits ? undefined : { kind: 'double' };
  }
  const one = digitsOf(a);
  const other = digitsOf(b);
  if (isIntegral(a) && isIntegral(b)) return one.whole > other.whole ? a : b;
  const places = Math.max(one.places, other.places);
  const precision = Math.max(one.whole, other.whole) + places;
  return precision <= MAX_DIGITS ? { kind: 'decimal', digits: [precision, places] } : undefined;
}

function structHoldingBoth(a: readonly Field[], b: readonly Field[]): SqlType | undefined {
  const [wide, narrow] = a.length >= b.length ? [a, b] : [b, a];
  if (!narrow.every(({ name }) => findField(wide, name))) return undefined;
  const fields = wide.map(({ name, type }) => ({
    name,
    type: holdingBoth(type, findField(narrow, name)?.type ?? VOID),
  }));
  return fields.every((field): field is Field => field.type !== undefined) ? { kind: 'struct', fields } : undefined;
}

/** Before and after the point. */
function digitsOf(type: SqlType): { whole: number; places: number } {
  if (type.kind !== 'decimal' || !type.digits) return { whole: INTEGER_DIGITS[type.kind] ?? MAX_DIGITS, places: 0 };
  const [precision, places] = type.digits;
  return { whole: precision - places, places };
}
