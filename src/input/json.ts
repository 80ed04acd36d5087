import pMap from 'p-map';
import { parseExactly } from '../rules/document/exact.js';
import { isObject } from '../rules/read.js';
import { isTextInJson, type TextColumn } from '../rules/spellings.js';
import { isIntegral, isNested, isNumeric, isTemporal, type SqlType, typeSql } from '../rules/sql/types.js';
import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { FILES_AT_ONCE } from './files.js';
import { columnsIn } from './json-columns.js';
import { parseForTypes } from './json-types.js';
import { HEAD_BYTES, type Layout, type PartToRead, type Reading, type SampleRow, type TextRecord } from './layout.js';
import { firstRecords, JsonSplitter, LineSplitter, type Splitter } from './records.js';
import type { TextFile } from './text.js';
import { allRecords, decoded, encodingNotes, sampledCount, textOf } from './text-files.js';
import { readerOf, UNFIT } from './values.js';

const LINES_TO_JUDGE = 20;

/** JSON Lines, a JSON array, or objects that span lines. */
export async function readJson(reading: Reading): Promise<Layout> {
  const { files, sampleAdditions } = reading;
  const sampled = sampledCount(files);

  const bytesFor = (at: number): number => (at < sampled ? reading.sampleBytes : HEAD_BYTES);
  const look = async (stored: StoredFile, at: number) => {
    const { file, isSpread, splitter } = await openJson(reading, stored, bytesFor(at));
    const { records, whole } =
      at < sampled ? await firstRecords(file.pieces(), splitter(), reading.sampleBytes) : { records: [], whole: false };
    const sample = records
      .filter(({ raw }) => /\S/.test(raw))
      .map((record) => ({ file: file.uri, line: record.line, ...decoded(file, record) }));
    if (sample.length > 0 && !sample.some(({ text }) => isObject(parseForTypes(text)))) {
      throw badInput(
        `${file.uri}:${sample[0]?.line}`,
        'no record here is a JSON object',
        'Write an object on each line, or one array of objects',
      );
    }
    const { uri, encoding, isGzip } = file;
    return { uri, encoding, isGzip, isSpread, isDirect: file.isDirect && !isSpread, sample, whole };
  };
  const found = await pMap(files, look, { concurrency: FILES_AT_ONCE });

  const byUri = new Map(files.map((file, at) => [file.uri, { file, bytes: bytesFor(at) }]));
  const parts = new Map<string, PartToRead>();
  for (const { uri, encoding, isDirect } of found) {
    const key = isDirect ? encoding : '';
    const part: PartToRead = parts.get(key) ?? {
      files: [],
      reading: isDirect ? 'lines' : 'rewritten',
      allows1252: encoding === 'windows-1252',
      recordsOf,
    };
    part.files.push(uri);
    parts.set(key, part);
  }
  async function* recordsOf(uri: string): ReturnType<NonNullable<PartToRead['recordsOf']>> {
    const { file: stored, bytes } = byUri.get(uri) as { file: StoredFile; bytes: number };
    const { file, splitter } = await openJson(reading, stored, bytes);
    for await (const records of allRecords(file, splitter())) {
      yield records.filter(({ raw }) => /\S/.test(raw)).map((record) => decoded(file, record));
    }
  }

  const sample = found.flatMap((each) => each.sample);
  const isWhole = found.every(({ whole }) => whole);
  const { columns, isOpen, notes } = columnsIn(
    [...sample, ...sampleAdditions.records].map(({ text }) => text),
    reading,
    isWhole,
  );
  const [first] = found;
  const rowOf = ({ flaw, text, ...place }: TextRecord & Pick<SampleRow, 'file' | 'line'>): SampleRow => {
    if (flaw) return { ...place, text, message: flaw };
    return { ...place, text, ...valuesIn(text, columns, 'The record', reading.options.nulls) };
  };
  return {
    format: 'json',
    own: columns,
    isOpen,
    parts: [...parts.values()],
    rows: null,
    isWhole,
    dialect: { format: first?.isSpread ? 'json' : 'jsonl', encoding: first?.encoding, gzip: first?.isGzip },
    notes: [...encodingNotes(found, reading), ...notes],
    late: sampleAdditions.records.map(({ file, text }) => rowOf({ file: file ?? '', text })),
    sample: async (most) => sample.slice(0, most).map(rowOf),
  };
}

async function openJson(
  reading: Reading,
  stored: StoredFile,
  bytes: number,
): Promise<{ file: TextFile; isSpread: boolean; splitter(): Splitter }> {
  const file = await textOf(reading, stored, bytes);
  const isSpread = spansLines(await firstLines(file));
  return { file, isSpread, splitter: () => (isSpread ? new JsonSplitter(file.uri) : new LineSplitter(file.uri)) };
}

async function firstLines(file: TextFile): Promise<string[]> {
  for await (const piece of file.pieces()) {
    if (piece.trim() === '') continue;
    return piece
      .split(/[\r\n]+/, LINES_TO_JUDGE)
      .map((line) => line.trim())
      .filter(Boolean);
  }
  return [];
}

/** Whether a file that begins so is an array, or has objects that take several lines each. */
function spansLines(lines: readonly string[]): boolean {
  const [first = ''] = lines;
  if (first.startsWith('[') || first === '{') return true;
  return lines.length > 1 && first.startsWith('{') && !lines.some((line) => isObject(parseForTypes(line)));
}

/** A record's values, or why the job would reject the text, which `what` names. */
export function valuesIn(
  text: string,
  columns: readonly TextColumn[],
  what: string,
  nulls: readonly string[] = [],
): { values: Record<string, unknown> } | { message: string } {
  const kinds = parseForTypes(text);
  const broken = { message: `${what} is not one JSON object with values of the expected types` };
  if (!isObject(kinds)) return broken;
  const record = parseExactly(text) as Record<string, unknown>;
  const entries = columns.map((column): [string, unknown] => {
    const { name, type, isReadAsText } = column;
    const value = Object.hasOwn(record, name) ? record[name] : null;
    if (!isReadAsText || value === null) return [name, valueAs(type, value, kinds[name])];
    const spelled = typeof value === 'string' ? value : JSON.stringify(value);
    if (nulls.includes(spelled.trim())) return [name, null];
    return [name, type.kind === 'string' ? spelled : readerOf({ ...column, isGuessed: false })(spelled)];
  });
  const unfit = columns.filter((_, at) => entries[at]?.[1] === UNFIT);
  const [first] = unfit;
  if (!first) return { values: Object.fromEntries(entries) };
  if (!unfit.every(isTextInJson)) return broken;
  return { message: `The value of ${first.name} cannot be read as ${typeSql(first.type)}` };
}

/** `kind` is the same value as `parseForTypes` read it, which tells `1.0` from `1`, and a long number from text. */
function valueAs(type: SqlType, value: unknown, kind: unknown): unknown {
  if (value === null || value === undefined) return null;
  if (type.kind === 'string') return typeof value === 'string' ? value : JSON.stringify(value);
  if (isTemporal(type) || type.kind === 'void') {
    return readerOf({ type })(typeof value === 'string' ? value : JSON.stringify(value));
  }
  if (type.kind === 'boolean') return typeof value === 'boolean' ? value : UNFIT;
  if (isNumeric(type)) {
    return typeof kind === 'number' && (!isIntegral(type) || Number.isInteger(kind))
      ? readerOf({ type })(String(value))
      : UNFIT;
  }
  if (!isNested(type)) return value;
  if (typeof kind !== 'object' || Array.isArray(value) !== (type.kind === 'array')) return UNFIT;
  const [inner, innerKinds] = [value, kind] as Record<string, unknown>[];
  const own = (holder: Record<string, unknown> | undefined, key: string): unknown =>
    holder && Object.hasOwn(holder, key) ? holder[key] : undefined;
  const members: [string, SqlType][] =
    type.kind === 'struct'
      ? type.fields.map((field) => [field.name, field.type])
      : Object.keys(inner ?? {}).map((key) => [key, typeOfItems(type)]);
  const entries = members.map(([key, member]): [string, unknown] => [
    key,
    valueAs(member, own(inner, key), own(innerKinds, key)),
  ]);
  if (entries.some(([, member]) => member === UNFIT)) return UNFIT;
  return type.kind === 'array' ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

function typeOfItems(type: SqlType): SqlType {
  if (type.kind === 'array') return type.element;
  return type.kind === 'map' ? type.value : type;
}
