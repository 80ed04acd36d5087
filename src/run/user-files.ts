import { RulewrightError } from '../errors.js';
import type { SourceFile } from '../rules/document/document.js';
import { counted, errorsOf, type Problem } from '../rules/problems.js';
import { absolute } from '../store/locations.js';
import type { Storage } from '../store/storage.js';

const LARGEST_BYTES = 64 * 2 ** 20;

/** Reads a file that the user named. `what` is its part, such as "rules". */
export async function readUserFile(storage: Storage, location: string, what: string): Promise<SourceFile> {
  const uri = absolute(location);
  const size = (await storage.stat(uri))?.size;
  if (size !== undefined && size > LARGEST_BYTES) {
    throw new RulewrightError(
      'usage',
      `The ${what} file ${location} is over ${LARGEST_BYTES / 2 ** 20} MB. Check that it is the right file.`,
    );
  }
  const bytes = await storage.read(uri);
  if (!bytes) throw new RulewrightError('usage', `There is no ${what} file at ${location}. Check the path.`);
  return { name: location, bytes };
}

export function invalidRules(problems: Problem[]): RulewrightError {
  const errors = errorsOf(problems);
  const [first] = errors;
  const place = [first?.file, first?.line].filter(Boolean).join(':');
  const detail = `${place}${first?.rule ? `, rule ${first.rule}` : ''}: ${first?.message}${first?.suggestion ? ` (${first.suggestion})` : ''}`;
  return new RulewrightError(
    'rules',
    `The rules have ${counted(errors.length, 'error')}${errors.length > 1 ? ', the first' : ''} at ${detail}`,
    problems,
  );
}
