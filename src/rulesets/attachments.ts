import { dirname, isAbsolute, join } from 'node:path';
import { foreignRules } from '../compile/foreign/recognise.js';
import { RulewrightError } from '../errors.js';
import { Document, type SourceFile } from '../rules/document/document.js';
import { PackageError } from '../rules/document/zip.js';
import { keyText, type LookupTables } from '../rules/fitting.js';
import type { Path } from '../rules/problems.js';
import { columnsNamed, filesNamed } from '../rules/read.js';
import { nativeRules, type RulesFile } from '../rules/rules-file.js';
import type { Lookup, Ruleset } from '../rules/ruleset.js';
import { SqlSyntaxError } from '../rules/sql/tokens.js';
import { type Field, findField, parseType } from '../rules/sql/types.js';
import { type Grid, gridOf } from '../rules/tables/grid.js';
import { isS3 } from '../store/locations.js';
import type { Storage } from '../store/storage.js';
import { readUserFile } from './user-files.js';

/** A ruleset that is ready to be checked, and the files that it names, each under the name that it has there. */
export interface Opened {
  document: RulesFile;
  attachments: SourceFile[];
  lookups: LookupTables;
  /** The types that it wants columns of the input to have, and the columns that it has defaults for. */
  wanted: Field[];
  defaulted: string[];
}

export interface Opening {
  /** Where the files that it names are: beside it, or among these stored copies. */
  from: Storage | readonly SourceFile[];
  /** Where in the file the ruleset stands. Default: it is the whole file. */
  path?: Path | undefined;
  /** Which of several graphs, decisions or rules to take. */
  decisions?: readonly string[] | undefined;
}

/** Recognises the format by the file's content. */
export async function openRules(file: SourceFile, { from, path = [], decisions = [] }: Opening): Promise<Opened> {
  const attachments = new Map<string, SourceFile>();
  const fetch = async (name: string): Promise<SourceFile> => {
    const found =
      attachments.get(name) ??
      ('read' in from
        ? await readUserFile(from, beside(file.name, name), 'such')
        : from.find((each) => each.name === name));
    if (!found) throw new RulewrightError('usage', `${name} was not stored with these rules.`);
    attachments.set(name, { name, bytes: found.bytes });
    return { name, bytes: found.bytes };
  };
  const opened = (document: RulesFile): Opened => ({
    document,
    lookups: [],
    wanted: [],
    defaulted: [],
    attachments: [...attachments.values()],
  });

  const recognised = await foreignRules(file, path, decisions, fetch);
  if (recognised !== 'table' && !(recognised instanceof Document)) return opened(recognised);
  if (decisions.length > 0) {
    throw new RulewrightError('usage', `${file.name} has no decisions to choose from. Leave --decision out.`);
  }
  if (recognised === 'table') {
    return opened(nativeRules(undefined, new Map([[file.name, await orWhyNot(async () => gridOf(file))]])));
  }

  const named = filesNamed(recognised, path);
  const grids = new Map<string, Grid | string>();
  for (const name of named.tables) {
    grids.set(name, await orWhyNot(async () => ({ ...gridOf(await fetch(name)), file: beside(file.name, name) })));
  }
  const lookups: LookupTables[number][] = [];
  for (const lookup of named.lookups) {
    const { readLookup } = await import('../input/lookup.js');
    const table = await orWhyNot(async () => readLookup(lookup, await fetch(lookup.file.text)));
    lookups.push(typeof table === 'string' ? { error: table } : table);
  }
  const { declared, defaulted } = columnsNamed(recognised, path);
  const wanted = [
    ...declared.flatMap(typedField),
    ...named.lookups.flatMap((lookup, at) => textKeys(lookup, lookups[at])),
  ];
  return { ...opened(nativeRules(recognised, grids, path)), lookups, wanted, defaulted };
}

/** A type that cannot be read is reported when the rules are checked. */
function typedField({ column, type }: Ruleset['declared'][number]): Field[] {
  try {
    return [{ name: column, type: parseType(type.text) }];
  } catch (error) {
    if (error instanceof SqlSyntaxError) return [];
    throw error;
  }
}

/** The input's columns that must be text, since some of the keys that they are matched with can be nothing else. */
function textKeys({ key }: Lookup, table: LookupTables[number] | undefined): Field[] {
  if (!table || 'error' in table) return [];
  return key.flatMap(({ column, on }): Field[] => {
    const name = findField(table.columns, column)?.name ?? '';
    const texts = table.rows.map(({ values }) => String(values[name] ?? ''));
    const canBe = (kind: 'bigint' | 'date' | 'boolean'): boolean =>
      texts.every((text) => keyText(text, { kind }) !== undefined);
    // 7 and 07 are one number, so a file that has both means them as text.
    const areNumbers =
      canBe('bigint') && new Set(texts).size === new Set(texts.map((text) => keyText(text, { kind: 'bigint' }))).size;
    return areNumbers || canBe('date') || canBe('boolean') ? [] : [{ name: on.text, type: { kind: 'string' } }];
  });
}

async function orWhyNot<Result>(read: () => Promise<Result>): Promise<Result | string> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof PackageError) return `The table cannot be read: ${error.message}. ${error.fix}.`;
    if (error instanceof RulewrightError && ['usage', 'input'].includes(error.code)) return error.message;
    throw error;
  }
}

/** A path that a file names. */
export function beside(file: string, path: string): string {
  if (isAbsolute(path) || isS3(path)) return path;
  return isS3(file) ? `s3://${join(dirname(file.slice('s3://'.length)), path)}` : join(dirname(file), path);
}
