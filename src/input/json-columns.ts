import { appendTo } from '../rules/collections.js';
import { parseExactly } from '../rules/document/exact.js';
import type { JsonColumns } from '../rules/input-shape.js';
import { keyOf } from '../rules/name-key.js';
import { listed } from '../rules/problems.js';
import { isObject } from '../rules/read.js';
import type { TextColumn } from '../rules/spellings.js';
import { quoteIfNeeded } from '../rules/sql/quote.js';
import { type Field, findField, isNested, isNumeric, isTemporal, type SqlType } from '../rules/sql/types.js';
import { badInput } from './bad-input.js';
import { expectedOf } from './expectations.js';
import { inferColumns, type Sampled, typeToRead } from './infer.js';
import { jsonColumns, parseForTypes } from './json-types.js';
import type { Note, Reading } from './layout.js';
import { isNoValue, withTextsJudged } from './text-columns.js';

/** The columns of some JSON records. A key may be absent from every record, and is then null. */
export function columnsIn(
  texts: readonly string[],
  reading: Reading,
  isWhole: boolean,
): JsonColumns & { notes: Note[] } {
  const { declared, expectations, location, options } = reading;
  const { nulls = [] } = options;
  const keys = expectations.wanted.filter(({ type }) => type.kind === 'string');
  const records = texts
    .filter((text) => isObject(parseForTypes(text)))
    .map(parseExactly)
    .filter(isObject);
  const found = jsonColumns(texts, expectations.previous, nulls);
  const valuesOf = (name: string): unknown[] =>
    records.map((record) => (Object.hasOwn(record, name) ? record[name] : null));
  const sampleOf = (name: string): Sampled => ({
    name,
    values: valuesOf(name)
      .flatMap((value) => (typeof value === 'object' ? [] : String(value)))
      .filter((text) => !nulls.includes(text.trim())),
    declared: findField(declared, name)?.type,
    ...expectedOf(expectations, name),
  });

  const typed = found.map((field): TextColumn => {
    const { name } = field;
    const given = findField(declared, name)?.type;
    if (given && isNested(given)) return { name, type: withKeysOf(field.type, given, name, location) };
    if (isNested(field.type) && !given) {
      return { name, type: withKeysOf(field.type, field.type, name, location), isGuessed: true };
    }
    const sampled = sampleOf(name);
    const type = typeToRead(sampled) ?? findField(keys, name)?.type;
    if (type && (isTemporal(type) || (isNumeric(type) && field.type.kind === 'string'))) {
      const [column] = inferColumns([sampled], { ...options, location, separator: ',' });
      return { ...(column as TextColumn), isReadAsText: true };
    }
    return { name, type: type ?? field.type, isGuessed: !type, isReadAsText: nulls.length > 0 };
  });
  // A number in quotes is text on purpose, unless other values are not.
  const isMixed = (name: string): boolean =>
    valuesOf(name).some((value) => typeof value === 'number' || (typeof value === 'string' && isNoValue(value)));
  const judged = withTextsJudged(typed, (name) => (isMixed(name) ? sampleOf(name) : undefined));
  const absent = found.filter(
    ({ name }) => !findField(declared, name) && !records.some((record) => Object.hasOwn(record, name)),
  );
  return {
    columns: [...judged.columns, ...declared.filter(({ name }) => !findField(found, name))],
    isOpen: !isWhole,
    notes: [...judged.notes, ...(absent.length > 0 ? [absenceNote(absent)] : [])],
  };
}

function absenceNote(absent: readonly Field[]): Note {
  const message = `No record of the sample has ${listed(absent.map(({ name }) => name))}, which the last published result had. It is null where absent`;
  return { code: 'absent-key', message, suggestion: 'if the key has a new name, give --rename' };
}

/** `wanted`, with its fields spelled as the records spell them. Spark matches keys by case, but names in any case. */
function withKeysOf(found: SqlType, wanted: SqlType, column: string, location: string): SqlType {
  if (found.kind === 'array' && wanted.kind === 'array') {
    return { ...wanted, element: withKeysOf(found.element, wanted.element, column, location) };
  }
  if (found.kind !== 'struct' || wanted.kind !== 'struct') return wanted;
  const byKey = new Map<string, Field[]>();
  for (const field of found.fields) appendTo(byKey, keyOf(field.name), field);
  const fields = wanted.fields.map((field) => {
    const [own, twin] = byKey.get(keyOf(field.name)) ?? [];
    if (own && twin) {
      throw badInput(
        location,
        `within ${column}, the keys ${own.name} and ${twin.name} differ only by letter case`,
        `Spell them alike, or keep the object as JSON text with --schema "${quoteIfNeeded(column)} string"`,
      );
    }
    return own ? { name: own.name, type: withKeysOf(own.type, field.type, column, location) } : field;
  });
  return { kind: 'struct', fields };
}
