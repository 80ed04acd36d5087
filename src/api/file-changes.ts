import { type FSWatcher, watch } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Project } from '../dags/config/load.js';
import { isS3 } from '../store/locations.js';

/** An editor may save a file in several steps. */
const SETTLE_MS = 150;
const SCRIPT_OR_SETTINGS = /^[^.].*\.([cm]?[jt]s|ya?ml|json)$/;

/** Watches folders, not files, since an editor may save by replacing the file. */
export class FileChanges {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly names = new Set<string>();

  constructor(private readonly signal: AbortSignal) {}

  watchBeside(project: Project | undefined): void {
    const files = [project?.file ?? `${process.cwd()}/.`, project?.activities, project?.workflows];
    for (const folder of files.flatMap((file) => (file === undefined || isS3(file) ? [] : [dirname(file)]))) {
      const note = (_: string, name: string | null): void => {
        if (name && SCRIPT_OR_SETTINGS.test(name)) this.names.add(name);
      };
      if (!this.watchers.has(folder)) this.watchers.set(folder, watch(folder, { signal: this.signal }, note));
    }
  }

  /** The names of the files that have changed. Undefined once the signal has aborted. */
  async next(): Promise<string[] | undefined> {
    while (this.names.size === 0 && !this.signal.aborted) await sleep(SETTLE_MS);
    if (this.signal.aborted) return undefined;
    await sleep(SETTLE_MS);
    const names = [...this.names];
    this.names.clear();
    return names;
  }
}
