import { RulewrightError } from '../errors.js';
import type { SourceFile } from '../rules/document/document.js';
import { counted, errorsOf, type Problem } from '../rules/problems.js';
import { absolute } from '../store/locations.js';
import { type Storage, totalSize } from '../store/storage.js';

const MAX_FILE_BYTES = 64 * 2 ** 20;

/** Reads a file that the user named. `what` is its part, such as "rules". */
export async function readUserFile(storage: Storage, location: string, what: string): Promise<SourceFile> {
  const uri = absolute(location);
  const size = (await storage.stat(uri))?.size;
  if (size !== undefined && size > MAX_FILE_BYTES) {
    throw new RulewrightError(
      'usage',
      `The ${what} file ${location} is over ${MAX_FILE_BYTES / 2 ** 20} MB. Check that it is the right file.`,
    );
  }
  const bytes = await storage.read(uri);
  if (!bytes) throw new RulewrightError('usage', `There is no ${what} file at ${location}. Check the path.`);
  return { name: location, bytes };
}

/** A folder of graphs is read as the zip of its JSON files, so that it is one file to keep. */
export async function readRulesFile(storage: Storage, location: string): Promise<SourceFile> {
  const folder = absolute(location);
  const isSkipped = (name: string): boolean =>
    name.startsWith('.') || name === 'node_modules' || name.includes('.test.');
  const files = (await storage.stat(folder))
    ? []
    : (await storage.list(folder, isSkipped)).filter(({ uri }) => /\/[^./]+$|\.json$/.test(uri));
  if (files.length === 0) return readUserFile(storage, location, 'rules');
  if (totalSize(files) > MAX_FILE_BYTES) {
    throw new RulewrightError(
      'usage',
      `The JSON files in ${location} are over ${MAX_FILE_BYTES / 2 ** 20} MB. Check that it is a folder of graphs.`,
    );
  }
  const entries: Record<string, Uint8Array> = {};
  for (const { uri } of files) {
    entries[uri.slice(folder.length + 1)] = (await readUserFile(storage, uri, 'rules')).bytes;
  }
  return { name: location, bytes: (await import('fflate')).zipSync(entries, { mtime: '2000-01-01T00:00' }) };
}

export function invalidRules(problems: Problem[]): RulewrightError {
  const errors = errorsOf(problems);
  const [first] = errors;
  const place = [first?.file, first?.cell ?? first?.line].filter(Boolean).join(':');
  const detail = `${place}${first?.rule ? `, rule ${first.rule}` : ''}: ${first?.message}${first?.suggestion ? ` (${first.suggestion})` : ''}`;
  return new RulewrightError(
    'rules',
    `The rules have ${counted(errors.length, 'error')}${errors.length > 1 ? ', the first' : ''} at ${detail}`,
    problems,
  );
}
