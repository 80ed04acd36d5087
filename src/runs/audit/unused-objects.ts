import { randomUUID } from 'node:crypto';
import pMap from 'p-map';
import { z } from 'zod';
import { FILES_AT_ONCE } from '../../input/files.js';
import { Library } from '../../rulesets/versions/library.js';
import { Format } from '../../store/format.js';
import { whilePruning } from '../../store/pruning.js';
import { copiesOf, pinnedFormat, type RunRecord } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { stagingFor } from '../staging.js';

/** Copies that expired runs used. `staged` is a second copy beside an output, which goes with the first. */
const noteFormat = new Format(
  { version: 1 },
  {
    copies: z.array(z.object({ copy: z.string().regex(/^objects\/[^/]+$/), staged: z.string().optional() })),
  },
);

function pathsOfCopies(pinned: RunRecord['pinned'] | undefined): string[] {
  if (!pinned) return [];
  return Object.values(copiesOf(pinned)).flatMap((files) => files.map(({ copy }) => copy));
}

/** What each attempt of a run used, the earlier ones too. Undefined while it may be about to keep more. */
async function copiesOfRun(store: Store, runId: string): Promise<string[] | undefined> {
  const names = await store.storage.names(store.runUri(runId));
  const pins = names.filter((name) => /^pinned(-\d+)?\.json$/.test(name));
  if (pins.length === 0 && names.includes('start.json') && !names.includes('record.json')) return undefined;
  const read = (name: string) => pinnedFormat.read(store.storage, store.runUri(runId, name));
  return (await Promise.all(pins.map(read))).flatMap(pathsOfCopies);
}

/** To be called before the runs are removed, so that a later pruning can finish what this one cannot. */
export async function noteUnusedObjects(store: Store, expired: readonly RunRecord[]): Promise<void> {
  const entriesOf = async ({ runId, settings, pinned }: RunRecord) => {
    const staging = stagingFor(store, settings);
    const copies = [...pathsOfCopies(pinned), ...((await copiesOfRun(store, runId).catch(() => [])) ?? [])];
    // The job's script and the functions stay staged, since a run from another store may share them.
    const isPlan = (copy: string): boolean => staging !== store && copy.endsWith('.json');
    return copies.map((copy) => ({
      copy,
      staged: isPlan(copy) && copy !== pinned?.ruleset.copy ? staging.uri(copy) : undefined,
    }));
  };
  const entries = (await pMap(expired, entriesOf, { concurrency: FILES_AT_ONCE })).flat();
  const copies = [...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values()];
  if (copies.length === 0) return;
  await store.storage.create(store.uri(`unused/${randomUUID()}.json`), noteFormat.text({ copies }));
}

/** Removes the noted copies that no run or version uses. While a run is being pinned, that is left to the next pruning. */
export async function removeUnusedObjects(store: Store): Promise<void> {
  const { storage } = store;
  const notes = (await storage.names(store.uri('unused'))).filter((name) => !name.startsWith('.'));
  if (notes.length === 0) return;
  const read = (name: string) => noteFormat.read(storage, store.uri(`unused/${name}`));
  const noted = (await Promise.all(notes.map(read))).flatMap((note) => note?.copies ?? []);

  const used = new Set<string>();
  const ended = new Set<string>();
  const lookAtRun = async (runId: string): Promise<boolean> => {
    const hasEnded = await storage.stat(store.runUri(runId, 'record.json'));
    const copies = await copiesOfRun(store, runId).catch(() => undefined);
    for (const copy of copies ?? []) used.add(copy);
    if (hasEnded && copies) ended.add(runId);
    return copies !== undefined;
  };
  /** False if what is in use cannot be known now. */
  const lookAtRuns = async (): Promise<boolean> => {
    const runIds = (await store.runIds()).filter((runId) => !ended.has(runId));
    return (await pMap(runIds, lookAtRun, { concurrency: FILES_AT_ONCE })).every(Boolean);
  };

  // New runs wait for the second look, so the first does the bulk of the reading.
  await lookAtRuns();
  await whilePruning(store, async (hasTime) => {
    if (!(await lookAtRuns())) return;
    for (const name of await Library.names(store)) {
      const versions = await new Library(store, name).versions();
      for (const { copy } of versions.flatMap(({ files }) => files)) used.add(copy);
    }
    const unused = noted.filter(({ copy }) => !used.has(copy));
    const uris = new Set(unused.flatMap(({ copy, staged }) => [staged ?? [], store.uri(copy)].flat()));
    await pMap(uris, (uri) => (hasTime() ? storage.remove(uri) : undefined), { concurrency: FILES_AT_ONCE });
    if (!hasTime()) return;
    for (const name of notes) await storage.remove(store.uri(`unused/${name}`));
  });
}
