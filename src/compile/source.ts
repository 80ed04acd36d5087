import type { InputShape } from '../rules/input-shape.js';
import { quoteName, quoteText } from '../rules/sql/quote.js';
import { type Field, isFloating, isTemporal, type SqlType, typeSql } from '../rules/sql/types.js';
import type { Layer, Source } from './plan.js';
import { type Arm, anyOf, caseOf } from './sql.js';

/** Why a record could not be read, or null; and its text in that case. */
export const [UNREADABLE, RECORD] = ['_rw_unreadable', '_rw_record'];

/** A column that Spark reads as text and the plan casts, so that a wrong value is named instead of nulled. */
interface TextColumn extends Field {
  raw: string;
}

interface Reading extends Pick<Source, 'format' | 'options' | 'where' | 'layers'> {
  fields: string[] | null;
  texts: TextColumn[];
  faults: Arm[];
  record: string;
}

const [BROKEN, PARSED] = ['_rw_broken', '_rw_parsed'];

export function sourceOf(input: InputShape): Source {
  const { renamed = [] } = input;
  const columns = input.columns.map(({ name, type }) => ({
    name: renamed.find(({ to }) => to === name)?.from ?? name,
    type,
  }));
  const own = columns.filter(({ name }) => !input.partitions.includes(name));
  const fromFolders = columns.slice(own.length).map((field, at) => ({ ...field, raw: `_rw_folder${at}` }));
  const { dialect } = input;
  const reading =
    dialect.format === 'csv'
      ? readCsv(own, dialect)
      : dialect.format === 'jsonl'
        ? readJson(own, dialect.sampled)
        : READ_PARQUET;
  const texts = [...reading.texts, ...fromFolders];
  const faults = [...reading.faults, ...texts.flatMap(wrongValue)];
  const layers: Layer[] = [
    ...reading.layers,
    fromFolders.map(({ name, raw }) => [raw, quoteName(name)]),
    texts.map(({ name, type, raw }) => [name, type.kind === 'void' ? 'NULL' : `try_cast(${raw} AS ${typeSql(type)})`]),
    [[UNREADABLE, caseOf(faults, 'cast(NULL AS string)')]],
    [[RECORD, `if(isnull(${UNREADABLE}), NULL, ${reading.record})`]],
    renamed.map(({ from, to }) => [to, quoteName(from)]),
  ];
  return {
    format: reading.format,
    files: input.files.map(({ uri }) => uri),
    schema:
      reading.fields && [...reading.fields, ...input.partitions.map((name) => `${quoteName(name)} string`)].join(', '),
    options: { ...reading.options, ...partitionOptions(input) },
    groups: input.groups?.map(({ files, values }) => ({
      files,
      layer: input.partitions.map((name, at) => [
        name,
        typeof values[at] === 'string' ? quoteText(values[at]) : 'cast(NULL AS string)',
      ]),
    })),
    where: reading.where,
    layers: layers.filter((layer) => layer.length > 0),
  };
}

function partitionOptions({ groups, partitions, location }: InputShape): Record<string, string> {
  // This option also stops Spark from making columns of the folders' names.
  if (groups) return { recursiveFileLookup: 'true' };
  return partitions.length > 0 ? { basePath: location } : {};
}

const READ_PARQUET: Reading = {
  format: 'parquet',
  fields: null,
  options: {},
  where: null,
  layers: [],
  texts: [],
  faults: [],
  record: 'cast(NULL AS string)',
};

function readCsv(
  columns: Field[],
  { separator, lineBreaksInQuotes }: InputShape['dialect'] & { format: 'csv' },
): Reading {
  const texts = columns.map((field, at) => ({ ...field, raw: `_rw_text${at}` }));
  const raws = texts.map(({ raw }) => raw);
  const asWritten = `map('sep', ${quoteText(separator)}, 'escape', '"', 'ignoreLeadingWhiteSpace', 'false', 'ignoreTrailingWhiteSpace', 'false')`;
  return {
    format: 'csv',
    fields: [...raws, BROKEN].map((name) => `${name} string`),
    options: {
      header: 'true',
      sep: separator,
      escape: '"',
      multiLine: String(lineBreaksInQuotes),
      mode: 'PERMISSIVE',
      columnNameOfCorruptRecord: BROKEN,
    },
    where: null,
    layers: [],
    texts,
    faults: [[`isnotnull(${BROKEN})`, quoteText(`The record does not have the header's ${columns.length} fields`)]],
    record: `coalesce(${BROKEN}, to_csv(struct(${raws.join(', ')}), ${asWritten}))`,
  };
}

function readJson(columns: Field[], sampled: boolean): Reading {
  const isText = ({ type }: Field): boolean => isTemporal(type) || type.kind === 'void';
  const fields = columns.map((field): Field => (isText(field) ? { ...field, type: { kind: 'string' } } : field));
  // A struct must have a field.
  if (fields.length === 0) fields.push({ name: '_rw_none', type: { kind: 'string' } });
  const schema = quoteText(`row ${typeSql({ kind: 'struct', fields })}, ${BROKEN} string`);
  // Wrapped, so that text after the record's closing brace is an error instead of being ignored.
  const parsed = `from_json(concat('{"row":', _rw_line, '}'), ${schema}, map('columnNameOfCorruptRecord', '${BROKEN}'))`;
  const rawOf = ({ name }: Field): string => `${PARSED}.row.${quoteName(name)}`;
  const broken = `isnull(${PARSED}.row) OR isnotnull(${PARSED}.${BROKEN})`;
  const faults: Arm[] = [[broken, "'The line is not one JSON object with values of the expected types'"]];
  if (sampled) {
    const message = "'The line has a key that the first lines lack; list every column with --schema'";
    faults.push([hasOtherKeys('_rw_line', { kind: 'struct', fields }, 0) ?? 'false', message]);
  }
  return {
    format: 'text',
    fields: ['_rw_line string'],
    options: {},
    where: "_rw_line RLIKE '\\\\S'",
    layers: [[[PARSED, parsed]], columns.filter((field) => !isText(field)).map((field) => [field.name, rawOf(field)])],
    texts: columns.filter(isText).map((field) => ({ ...field, raw: rawOf(field) })),
    faults,
    record: '_rw_line',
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

function wrongValue({ name, type, raw }: TextColumn): Arm[] {
  if (type.kind === 'string') return [];
  const tests = [`isnull(${quoteName(name)})`];
  // Spark's cast takes `2026` and `2026-01-31 10:00` for dates, and `3d` for a number.
  if (type.kind === 'date') tests.push(`length(trim(${raw})) NOT BETWEEN 8 AND 10`);
  if (isFloating(type)) tests.push(`(right(${raw}, 1) IN ('d', 'D', 'f', 'F') AND lower(right(${raw}, 3)) != 'inf')`);
  return [
    [`(${anyOf(tests)} AND trim(${raw}) != '')`, quoteText(`The value of ${name} cannot be read as ${typeSql(type)}`)],
  ];
}
