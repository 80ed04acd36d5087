import { stagingFolder } from '../store/locations.js';
import type { RunStart } from '../store/records.js';
import { isService } from '../store/runner-config.js';
import { Store } from '../store/store.js';

/**
 * Where a job finds its artifact, plan and functions. A remote job gets copies beside its output, so that it needs no
 * access to the store, which may be on the worker's disk.
 */
export function stagingFor(store: Store, { runner, output }: RunStart['settings']): Store {
  return isService(runner) ? new Store(stagingFolder(output), store.storage) : store;
}
