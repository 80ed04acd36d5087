import { dirname, isAbsolute, join } from 'node:path';
import { RulewrightError } from '../errors.js';
import type { Document, SourceFile } from '../rules/document/document.js';
import type { LookupTables } from '../rules/fitting.js';
import type { Path } from '../rules/problems.js';
import { readLookups } from '../rules/read.js';
import { isS3 } from '../store/locations.js';
import type { Storage } from '../store/storage.js';
import { readUserFile } from './user-files.js';

/** The files that a ruleset names, each under the name that it has there, and what was read from them. */
export interface Attached {
  attachments: SourceFile[];
  tables: LookupTables;
}

/** `from` is where the files lie beside the ruleset, or else their stored copies. */
export async function attachedTo(
  document: Document,
  from: Storage | readonly SourceFile[],
  path: Path = [],
): Promise<Attached> {
  const attachments = new Map<string, SourceFile>();
  const fetch = async (name: string): Promise<SourceFile> => {
    const file =
      'read' in from
        ? await readUserFile(from, beside(document.name, name), 'lookup')
        : from.find((each) => each.name === name);
    if (!file) throw new RulewrightError('usage', `${name} was not stored with these rules.`);
    attachments.set(name, { name, bytes: file.bytes });
    return { name, bytes: file.bytes };
  };
  const tables: LookupTables[number][] = [];
  for (const lookup of readLookups(document, path)) {
    const { readLookup } = await import('../data/lookup.js');
    try {
      tables.push(await readLookup(lookup, attachments.get(lookup.file.text) ?? (await fetch(lookup.file.text))));
    } catch (error) {
      if (!(error instanceof RulewrightError && ['usage', 'input'].includes(error.code))) throw error;
      tables.push({ error: error.message });
    }
  }
  return { attachments: [...attachments.values()], tables };
}

/** A path that a file names. */
export function beside(file: string, path: string): string {
  if (isAbsolute(path) || isS3(path)) return path;
  return isS3(file) ? `s3://${join(dirname(file.slice('s3://'.length)), path)}` : join(dirname(file), path);
}
