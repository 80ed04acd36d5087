import type { JsonColumns } from '../../rules/input-shape.js';
import { isTextInJson } from '../../rules/spellings.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import { type Field, type SqlType, typeSql } from '../../rules/sql/types.js';
import { type Arm, anyOf } from '../sql.js';
import { type Reading, typedFrom, withoutNulls } from './values.js';

const BROKEN = '_rw_broken';

/** Reads columns out of the JSON in `text`, by way of a column named `parsed`. `what` names the text in messages. */
export function fromJson(
  text: string,
  { columns, isOpen }: JsonColumns,
  parsed: string,
  what: string,
  nulls: readonly string[],
): Reading {
  const fields = columns.map((field): Field => (isTextInJson(field) ? { ...field, type: { kind: 'string' } } : field));
  // A struct must have a field.
  if (fields.length === 0) fields.push({ name: '_rw_none', type: { kind: 'string' } });
  const schema = quoteText(`row ${typeSql({ kind: 'struct', fields })}, ${BROKEN} string`);
  // Wrapped, so that text after the record's closing brace is an error instead of being ignored.
  const parse = `from_json(concat('{"row":', ${text}, '}'), ${schema}, map('columnNameOfCorruptRecord', '${BROKEN}'))`;
  const rawOf = ({ name }: Field): string => `${parsed}.row.${quoteName(name)}`;
  const isBroken = `(isnotnull(${text}) AND (isnull(${parsed}.row) OR isnotnull(${parsed}.${BROKEN})))`;
  const faults: Arm[] = [[isBroken, quoteText(`${what} is not one JSON object with values of the expected types`)]];
  if (isOpen) {
    faults.push([
      hasOtherKeys(text, { kind: 'struct', fields }, 0) ?? 'false',
      quoteText(`${what} has a key that the sample lacks`),
    ]);
  }
  const texts = typedFrom(
    columns
      .filter(isTextInJson)
      .map((field) => ({ ...field, isGuessed: false, raw: withoutNulls(rawOf(field), nulls) })),
  );
  return {
    layers: [
      [[parsed, parse]],
      columns.filter((field) => !isTextInJson(field)).map((field) => [field.name, rawOf(field)]),
      ...texts.layers,
    ],
    faults: [...faults, ...texts.faults],
  };
}

/** Spark drops keys that its schema lacks without a word. */
function hasOtherKeys(json: string, type: SqlType, depth: number): string | undefined {
  const item = `_rw_j${depth}`;
  if (type.kind === 'array') {
    const inside = hasOtherKeys(item, type.element, depth + 1);
    return inside && `exists(from_json(${json}, 'array<string>'), ${item} -> ${inside})`;
  }
  if (type.kind !== 'struct') return undefined;
  const known = type.fields.map(({ name }) => quoteText(name)).join(', ');
  const inside = type.fields.flatMap(
    ({ name, type }) =>
      hasOtherKeys(`from_json(${json}, 'map<string,string>')[${quoteText(name)}]`, type, depth + 1) ?? [],
  );
  return anyOf([`exists(json_object_keys(${json}), ${item} -> ${item} NOT IN (${known}))`, ...inside]);
}
