import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { isS3 } from '../../store/locations.js';
import { sha256 } from '../../store/sha256.js';
import type { Store } from '../../store/store.js';

/** Where installed tools live. */
export function cacheFolder(): string {
  const { RULEWRIGHT_CACHE, XDG_CACHE_HOME } = process.env;
  if (RULEWRIGHT_CACHE) return resolve(RULEWRIGHT_CACHE);
  const usual = process.platform === 'darwin' ? join(homedir(), 'Library', 'Caches') : join(homedir(), '.cache');
  return resolve(XDG_CACHE_HOME || usual, 'rulewright');
}

/** A folder for state that must be on this machine: within the store if that is, else in the cache. */
export function localFolder(store: Store, name: string): string {
  return isS3(store.root) ? join(cacheFolder(), 'stores', sha256(store.root).slice(0, 16), name) : store.uri(name);
}
