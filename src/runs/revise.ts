import type { Input } from '../input/input.js';
import { NO_SAMPLE_ADDITIONS, type SampleAdditions, sampleAdditionsSchema } from '../rules/read-options.js';
import type { JobResult } from '../spark/protocol.js';
import { Format } from '../store/format.js';
import type { Pinned, RunStart } from '../store/records.js';
import type { Store } from '../store/store.js';
import { draftPinned } from './draft-pinned.js';
import { inputOf } from './pin.js';
import { pinnedRules } from './rules-source.js';

const MAX_REVISIONS = 3;

export const sampleAdditionsFormat = new Format({ version: 1 }, sampleAdditionsSchema.shape);

/**
 * Describes the input again, with the records that an attempt could not read added to the sample. If that changes how
 * it is to be read, the run is pinned anew, to the same files and rules, and needs another attempt.
 */
export async function reviseReading(
  store: Store,
  start: RunStart,
  pinned: Pinned,
  attempt: number,
  result: JobResult,
): Promise<boolean> {
  const { revisedAfter, files, skipped } = pinned.input;
  const records = result.rejected?.unreadable ?? [];
  const repeatsHeader = result.counted.skipped !== skipped;
  if ((records.length === 0 && !repeatsHeader) || revisedAfter.length >= MAX_REVISIONS) return false;
  const uriOf = (number: number): string => store.runUri(start.runId, `lessons-${number}.json`);
  const last = revisedAfter.at(-1);
  const stored = last === undefined ? undefined : await sampleAdditionsFormat.read(store.storage, uriOf(last));
  const known = stored ?? NO_SAMPLE_ADDITIONS;
  const sampleAdditions = {
    records: [...known.records, ...records],
    repeatsHeader: known.repeatsHeader || repeatsHeader,
  };

  const source = await pinnedRules(store, { ...pinned, ruleset: { ...pinned.ruleset, zenColumns: undefined } });
  const describe = (given: SampleAdditions): Promise<Input> => inputOf(store, start, source, async () => files, given);
  const before = await describe(known);
  const after = await describe(sampleAdditions);
  if (decisionsIn(before) === decisionsIn(after)) return false;
  await store.storage.write(uriOf(attempt), sampleAdditionsFormat.text(sampleAdditions));
  await store.repin(start.runId, pinned, await draftPinned(store, start, source, after, [...revisedAfter, attempt]));
  return true;
}

function decisionsIn({ own, embedded, parts }: Input): string {
  return JSON.stringify([own, embedded?.columns, parts]);
}
