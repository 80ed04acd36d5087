import pMap from 'p-map';
import { UNREADABLE_BECAUSE } from '../rules/input-shape.js';
import { keyOf } from '../rules/name-key.js';
import { counted, listed } from '../rules/problems.js';
import type { TextColumn } from '../rules/spellings.js';
import { findField, isNested, typeSql } from '../rules/sql/types.js';
import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { fieldsOf, hasOtherEscape } from './csv-fields.js';
import { type CsvFile, csvRecords, type FilledCsvFile, lookAtCsv } from './csv-file.js';
import type { CsvLayout } from './csv-layout.js';
import { checkFirstRows, titleNotes } from './csv-warnings.js';
import { expectedOf } from './expectations.js';
import { FILES_AT_ONCE } from './files.js';
import { inferColumns } from './infer.js';
import { HEAD_BYTES, type Layout, type PartToRead, type Reading, type TextRecord } from './layout.js';
import { checkSpelling } from './sheet.js';
import { withTextsJudged } from './text-columns.js';
import { encodingNotes, sampledCount } from './text-files.js';
import { LIKELY_LABEL, SURE_LABEL } from './totals.js';
import { readerOf, UNFIT } from './values.js';

/** How a sheet is turned into CSV. */
const AS_SHEET = { separator: ',', escape: 'quote', trim: false, lineBreaks: true } as const;

/** CSV files, or the sheets of workbooks. The first decides the columns, and the others are matched to it by name. */
export async function readCsv(given: Reading, isWorkbook: boolean): Promise<Layout> {
  const reading: Reading = isWorkbook ? { ...given, options: { ...given.options, ...AS_SHEET } } : given;
  const { files, declared, options, sampleAdditions, location } = reading;
  const nested = declared.find(({ type }) => isNested(type));
  if (nested) {
    throw badInput(
      location,
      `CSV cannot hold the ${typeSql(nested.type)} that the schema gives ${nested.name}`,
      'Declare it as string, and use --json-column, or from_json or split in a rule',
    );
  }

  const sampled = sampledCount(files);
  const bytesFor = (at: number): number => (at < sampled ? reading.sampleBytes : HEAD_BYTES);
  const look = async (file: StoredFile, at: number): Promise<CsvFile> => {
    const found = await lookAtCsv(reading, file, isWorkbook, bytesFor(at));
    if (at < sampled) return found;
    // A string that is cut from a longer one keeps all of that in memory, and its clone does not.
    return structuredClone({ ...found, sample: [], whole: false });
  };
  const all = await pMap(files, look, { concurrency: isWorkbook ? 1 : FILES_AT_ONCE });
  const found = all.filter((file): file is FilledCsvFile => file.layout !== undefined);
  const [first] = found;
  if (!first) return withNoRows(reading);
  const marks = new Set(found.flatMap(({ sheet }) => sheet?.decimal ?? []));
  // The cells that are numbers must then be spelled as those that are text.
  if (!options.decimal && marks.size === 1 && marks.has(',')) {
    return readCsv({ ...given, options: { ...given.options, decimal: ',' } }, isWorkbook);
  }

  const byUri = new Map(found.map((file) => [file.uri, file]));
  const late = sampleAdditions.records.flatMap(({ file, text, message }) =>
    message === UNREADABLE_BECAUSE.openQuote || message === UNREADABLE_BECAUSE.totals
      ? []
      : [{ layout: (byUri.get(file ?? '') ?? first).layout, record: { text } }],
  );
  const sampledRecords = found.flatMap(({ layout, sample }) => sample.map((record) => ({ layout, record })));
  const split = [...sampledRecords, ...late].map(({ layout, record }) => ({
    layout,
    fields: wholeFields(record, layout),
  }));
  const asWideAsFirst = split.flatMap(({ layout, fields }) =>
    fields && layout.width === first.layout.width ? [fields] : [],
  );
  const names = namesOf(reading, first.layout, asWideAsFirst);
  const positions = new Map(found.map((file) => [file.layout, positionsIn(file, first, names)]));
  const nulls = new Set(options.nulls);
  const valuesOf = (layout: CsvLayout, fields: readonly string[]): string[] =>
    (positions.get(layout) ?? []).map((at) => fields[at] ?? '').map((value) => (nulls.has(value.trim()) ? '' : value));
  const rows = split.flatMap(({ layout, fields }) => (fields ? [valuesOf(layout, fields)] : []));

  const columns = [...names.values()].map((name, at) => ({
    name,
    values: rows.map((row) => row[at] ?? ''),
    declared: findField(declared, name)?.type,
    ...expectedOf(reading.expectations, name),
  }));
  checkFirstRows(reading, first, columns);
  const inferred = inferColumns(columns, {
    ...options,
    location,
    separator: first.layout.separator,
    decimal: options.decimal ?? (isWorkbook ? '.' : undefined),
    serial: first.sheet?.countsFrom1904 ? 'serial from 1904' : undefined,
  });
  const { columns: own, notes: textNotes } = withTextsJudged(inferred, (name) => findField(columns, name));
  for (const { uri, sheet, layout } of found) {
    if (sheet && marks.size !== 1) checkSpelling(uri, sheet, own, positions.get(layout) ?? []);
  }
  const wasMetLate = (flaw: string): boolean => sampleAdditions.records.some(({ message }) => message === flaw);
  const hasSubtotals = found.some((file) => file.hasSubtotals) || wasMetLate(UNREADABLE_BECAUSE.totals);
  const isWhole = all.every(({ whole }) => whole);
  const hasLineBreaks =
    options.lineBreaks ?? (found.some((file) => file.hasLineBreaks) || wasMetLate(UNREADABLE_BECAUSE.openQuote));
  const rewritesAll = hasLineBreaks || hasSubtotals || sampleAdditions.repeatsHeader;
  const looksForTotals = !isWhole && options.totals !== 'keep';

  const stored = new Map(files.map((file, at) => [file.uri, { file, bytes: bytesFor(at) }]));
  const recordsOf = (uri: string): AsyncIterable<TextRecord[]> => {
    const { file, bytes } = stored.get(uri) as { file: StoredFile; bytes: number };
    return csvRecords(reading, file, isWorkbook, bytes, (byUri.get(uri) as FilledCsvFile).layout);
  };
  const { separator, escapeMark, trim, headerLine } = first.layout;
  const read = rowReader(own, valuesOf);
  const spelled = own.flatMap(({ name, spelling }) => (spelling ? [[name, spelling]] : []));
  const asText = {
    encoding: first.encoding,
    gzip: first.isGzip,
    separator,
    escape: escapeMark === '"' ? 'quote' : 'backslash',
    trim,
    lineBreaks: hasLineBreaks,
  };
  return {
    format: 'csv',
    own,
    isOpen: false,
    rows: null,
    isWhole,
    parts: partsOf(found, positions, rewritesAll, looksForTotals).map((part) => ({ ...part, recordsOf })),
    dialect: {
      format: isWorkbook ? 'xlsx' : 'csv',
      ...(!isWorkbook && asText),
      headerLine,
      spellings: Object.fromEntries(spelled),
    },
    notes: [...encodingNotes(found, reading), ...titleNotes(reading, first), ...textNotes],
    late: late.map(({ layout, record }) => ({ file: location, ...read(record, layout) })),
    sample: async (most) =>
      found
        .flatMap(({ uri, layout, sample }) =>
          sample.slice(0, most).map((record) => ({ file: uri, line: record.line, ...read(record, layout) })),
        )
        .slice(0, most),
  };
}

function withNoRows({ files, declared }: Reading): Layout {
  const csv = {
    separator: ',',
    escapeMark: '"',
    trim: false,
    width: declared.length,
    positions: declared.map((_, at) => at),
  } as const;
  const parts: PartToRead[] = [{ files: files.map(({ uri }) => uri), reading: 'rewritten', csv }];
  return {
    format: 'csv',
    own: [...declared],
    isOpen: false,
    rows: null,
    isWhole: true,
    parts,
    dialect: { format: 'csv' },
    notes: [],
    late: [],
    sample: async () => [],
  };
}

function wholeFields({ text, flaw }: TextRecord, layout: CsvLayout): string[] | undefined {
  const fields =
    flaw === UNREADABLE_BECAUSE.openQuote || hasOtherEscape(text, layout) ? undefined : fieldsOf(text, layout);
  return fields?.length === layout.width ? fields : undefined;
}

/** By field. One with no name is a column only if it has values, and is then named as Spark would name it. */
function namesOf(
  { declared, location }: Reading,
  { names, headerLine }: CsvLayout,
  rows: readonly string[][],
): Map<number, string> {
  if (headerLine === 0 && declared.length > 0 && declared.length !== names.length) {
    throw badInput(
      location,
      `the records have ${counted(names.length, 'field')}, but the schema names ${declared.length}`,
      'With no header, name every column in order',
    );
  }
  const named = names.map((name, at) => {
    if (headerLine === 0) return declared[at]?.name ?? `_c${at}`;
    if (name !== '') return name;
    return rows.some((row) => row[at]?.trim()) ? `_c${at}` : '';
  });
  return new Map([...named.entries()].filter(([, name]) => name !== ''));
}

function positionsIn(
  { uri, layout }: FilledCsvFile,
  first: FilledCsvFile,
  names: ReadonlyMap<number, string>,
): number[] {
  const own = layout.names.map(keyOf);
  const wanted = first.layout.names.map(keyOf);
  if (own.join('\0') === wanted.join('\0')) return [...names.keys()];
  const positions = [...names.values()].map((name) => own.indexOf(keyOf(name)));
  if (!positions.includes(-1) && own.filter(Boolean).length === positions.length) return positions;
  const lacking = [...names.values()].filter((_, at) => positions[at] === -1);
  const extra = layout.names.filter((name, at) => name !== '' && !positions.includes(at));
  const differences = [
    lacking.length > 0 && `it lacks ${listed(lacking)}`,
    extra.length > 0 && `it also has ${listed(extra)}`,
  ].filter(Boolean);
  throw badInput(
    uri,
    `its columns differ from those of ${first.uri}: ${differences.join(', and ')}`,
    'Give every file the same columns, in any order',
  );
}

function partsOf(
  files: readonly FilledCsvFile[],
  positions: ReadonlyMap<CsvLayout, number[]>,
  rewritesAll: boolean,
  looksForTotals: boolean,
): PartToRead[] {
  // The end of a large gzip file has not been seen, so there the job looks for more.
  const label = files.some(({ isGzip, whole }) => isGzip && !whole) ? LIKELY_LABEL : SURE_LABEL;
  const parts = new Map<string, { part: PartToRead; lines: Set<string>; count: number }>();
  for (const { uri, layout, encoding, isDirect, skipped } of files) {
    const { separator, escapeMark, trim, width } = layout;
    const reading = isDirect && !rewritesAll ? 'lines' : 'rewritten';
    const part: PartToRead = {
      files: [],
      reading,
      allows1252: encoding === 'windows-1252',
      csv: { separator, escapeMark, trim, width, positions: positions.get(layout) ?? [] },
      totalsLabel: looksForTotals && reading === 'lines' && width > 1 ? label : undefined,
    };
    const key = JSON.stringify(part);
    const group = parts.get(key) ?? { part, lines: new Set(), count: 0 };
    parts.set(key, group);
    group.part.files.push(uri);
    group.count += skipped.length;
    for (const line of skipped) group.lines.add(line);
  }
  return [...parts.values()].map(({ part, lines, count }) =>
    part.reading === 'lines' ? { ...part, skipped: { lines: [...lines], count } } : part,
  );
}

type Read = { text: string } & ({ values: Record<string, unknown> } | { message: string });

function rowReader(
  columns: readonly TextColumn[],
  valuesOf: (layout: CsvLayout, fields: readonly string[]) => string[],
): (record: TextRecord, layout: CsvLayout) => Read {
  const readers = columns.map(readerOf);
  return (record, layout) => {
    const { text } = record;
    const flaw = record.flaw ?? (hasOtherEscape(text, layout) ? UNREADABLE_BECAUSE.otherEscape : undefined);
    const fields = wholeFields(record, layout);
    if (flaw || !fields) {
      return { text, message: flaw ?? `The record does not have the header's ${layout.width} fields` };
    }
    const values = valuesOf(layout, fields).map((value, at) => readers[at]?.(value));
    const unfit = columns[values.indexOf(UNFIT)];
    if (unfit) return { text, message: `The value of ${unfit.name} cannot be read as ${typeSql(unfit.type)}` };
    return { text, values: Object.fromEntries(columns.map(({ name }, at) => [name, values[at]])) };
  };
}
