import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where installed tools live. Deleting it costs only the time to install them again. */
export function cacheFolder(): string {
  const { RULEWRIGHT_CACHE, XDG_CACHE_HOME } = process.env;
  if (RULEWRIGHT_CACHE) return resolve(RULEWRIGHT_CACHE);
  const usual = process.platform === 'darwin' ? join(homedir(), 'Library', 'Caches') : join(homedir(), '.cache');
  return resolve(XDG_CACHE_HOME || usual, 'rulewright');
}
