import { resolve } from 'node:path';
import { RulewrightError } from '../errors.js';

export const DEFAULT_STORE = '.rulewright';

/** A path that means the same to every process on this machine. */
export function absolute(location: string): string {
  if (/^[a-z][a-z\d+]+:\/\//i.test(location)) {
    throw new RulewrightError(
      'usage',
      `${location} is not on a local disk, which is the only storage so far. Give a path.`,
    );
  }
  if (location === '') throw new RulewrightError('usage', 'A path is empty. Give a file or a folder.');
  return resolve(location);
}
