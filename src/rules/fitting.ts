import type { InputColumn } from './input-column.js';
import type { Located } from './located.js';
import { keyOf } from './name-key.js';
import { isReserved } from './names.js';
import { sqlOf } from './params.js';
import { didYouMean, type Finding, listed, type Problem } from './problems.js';
import type { Lookup, ParamValue, Ruleset } from './ruleset.js';
import { type Field, findField, isIntegral, type SqlType, typeSql, UNKNOWN } from './sql/types.js';

/** A lookup's file as it was read, with its key as text. */
export interface LookupTable {
  columns: InputColumn[];
  /** On how it was read. */
  warnings: Problem[];
  rows: { place: string; values: Record<string, unknown> }[];
}

/** A table for each of a ruleset's lookups, or why it has none. */
export type LookupTables = readonly (LookupTable | { error: string })[];

/** The columns that a ruleset adds to its input before any rule runs. */
export interface Fitting {
  defaults: (Field & { sql: string })[];
  /** Each row is its key and then its values, all as text. `on` names the input's columns. */
  lookups: { on: string[]; columns: Field[]; rows: (string | null)[][] }[];
}

export function addedColumns({ defaults, lookups }: Fitting): Field[] {
  return [...defaults.map(({ name, type }) => ({ name, type })), ...lookups.flatMap(({ columns }) => columns)];
}

export function fit(
  ruleset: Ruleset,
  input: readonly Field[] | undefined,
  tables: LookupTables,
  findings: Finding[],
): Fitting {
  const defaults = ruleset.defaults.flatMap(({ column: name, path, value }, at) => {
    const isRepeated = ruleset.defaults.findIndex(({ column }) => keyOf(column) === keyOf(name)) < at;
    if (isReserved(name) || name.trim() === '' || isRepeated) {
      findings.push({
        code: 'shape',
        path,
        atKey: true,
        message: `The name "${name}" is reserved, empty or given twice`,
        suggestion: 'choose another',
      });
      return [];
    }
    const type = typeOf(value);
    return !input || findField(input, name) ? [] : [{ name, type, sql: `cast(${sqlOf(value)} AS ${typeSql(type)})` }];
  });
  const given = input && [...input, ...defaults];
  const lookups: Fitting['lookups'] = [];
  for (const [at, lookup] of ruleset.lookups.entries()) {
    const table = tables[at] ?? { error: 'The file was not read' };
    const { path, text: file } = lookup.file;
    if ('error' in table) {
      findings.push({ code: 'lookup', path, message: table.error });
      continue;
    }
    const taken = [...(given ?? []), ...lookups.flatMap(({ columns }) => columns)];
    lookups.push(joined(lookup, table, given, taken, findings));
    if (table.rows.length === 0) {
      const message = `${file} has no rows, so its columns are null for every row of the input`;
      findings.push({ severity: 'warning', code: 'lookup', path, message, suggestion: 'check that it is complete' });
    }
    for (const { code, message, suggestion } of table.warnings) {
      findings.push({ severity: 'warning', code, path, message: `In ${file}: ${message}`, suggestion });
    }
  }
  return { defaults, lookups };
}

function typeOf(value: ParamValue): SqlType {
  if (Array.isArray(value)) {
    const types = value.filter((item) => item !== null).map(typeOf);
    const widest = (['string', 'double'] as const).flatMap((wanted) => types.find(({ kind }) => kind === wanted) ?? []);
    return { kind: 'array', element: widest[0] ?? types[0] ?? { kind: 'string' } };
  }
  if (typeof value === 'number') return { kind: Number.isSafeInteger(value) ? 'bigint' : 'double' };
  if (typeof value === 'boolean') return { kind: 'boolean' };
  return { kind: value === null ? 'void' : 'string' };
}

function joined(
  lookup: Lookup,
  table: LookupTable,
  input: readonly Field[] | undefined,
  taken: readonly Field[],
  findings: Finding[],
): Fitting['lookups'][number] {
  const { file } = lookup;
  const before = findings.length;
  const complain = ({ path }: Located, message: string, suggestion: string): void => {
    findings.push({ code: 'lookup', path, message, suggestion });
  };
  const find = (fields: readonly Field[], name: string, site: Located, holder: string): Field => {
    const found = findField(fields, name);
    const names = fields.map((field) => field.name);
    if (!found) complain(site, `${holder} has no column ${name}`, didYouMean(name, names) ?? `it has ${listed(names)}`);
    return found ?? { name, type: UNKNOWN };
  };
  const key = lookup.key.map(({ column, on }) => {
    const theirs = input ? find(input, on.text, on, 'The input') : { name: on.text, type: UNKNOWN };
    if (!isIntegral(theirs.type) && !['string', 'date', 'boolean', 'void', 'unknown'].includes(theirs.type.kind)) {
      complain(
        on,
        `${theirs.name} is a ${theirs.type.kind}, which cannot be matched exactly`,
        'a key is text, a whole number, a date or a boolean; declare it so with --schema',
      );
    }
    return { name: find(table.columns, column, on, file.text).name, theirs };
  });
  if (key.length === 0) complain(file, 'This lookup has no key', 'name a column under "key"');
  const columns =
    lookup.columns?.map((each) => find(table.columns, each.text, each, file.text)) ??
    table.columns.filter(({ name }) => !findField(key, name));
  for (const [at, { name }] of columns.entries()) {
    if (findField([...taken, ...columns.slice(0, at)], name)) {
      complain(
        file,
        `Rows have a column ${name} already, and ${file.text} would add another`,
        'list the ones to take under "columns", or rename one',
      );
    }
  }

  const places = new Map<string, string>();
  const rows: (string | null)[][] = [];
  for (const { place, values } of table.rows) {
    if (findings.length > before) break;
    const texts = key.map(({ name, theirs }) => {
      const text = keyText(String(values[name] ?? ''), theirs.type);
      if (text === undefined) {
        const misfit = `"${values[name]}", which is no ${theirs.type.kind} as the input's ${theirs.name} is`;
        complain(
          file,
          `At ${place}, the key ${name} is ${values[name] ? misfit : 'empty'}`,
          'correct or remove that row',
        );
      }
      return text ?? null;
    });
    const earlier = places.get(JSON.stringify(texts));
    if (earlier) {
      complain(file, `The key ${texts.join(', ')} is at ${earlier} and again at ${place}`, 'keep one of them');
    }
    places.set(JSON.stringify(texts), place);
    rows.push([...texts, ...columns.map(({ name }) => valueText(values[name]))]);
  }
  return { on: key.map(({ theirs }) => theirs.name), columns, rows };
}

/** As Spark spells a value of that type, so that 7 and 07 are one key where the input holds numbers. */
export function keyText(text: string, type: SqlType): string | undefined {
  const plain = text.trim().toLowerCase();
  if (isIntegral(type)) return /^[+-]?\d+$/.test(plain) ? String(BigInt(plain.replace('+', ''))) : undefined;
  if (type.kind === 'date') return /^\d{4}-\d\d-\d\d$/.test(plain) ? plain : undefined;
  if (type.kind === 'boolean') return plain === 'true' || plain === 'false' ? plain : undefined;
  return plain === '' ? undefined : text;
}

function valueText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}
