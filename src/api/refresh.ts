import { RulewrightError } from '../errors.js';
import { updateCatalogAndCopy } from '../runs/catalog-and-copy.js';
import { currentManifest } from '../runs/manifest.js';
import { isS3 } from '../store/locations.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';

export interface Refreshed {
  date: string;
  /** The run whose result they now show. A later one may have replaced the one that was named. */
  current: string;
  table: string | null;
  copy: string | null;
}

/** Brings a run's catalog table and copy in line with its date's current result, without running anything. */
export async function refreshRun(runId: string, options: StoreOptions = {}): Promise<Refreshed> {
  const store = new Store(options.store);
  const run = await store.requireRecord(runId);
  const { date, settings } = run;
  if (!isS3(settings.output) || !(settings.table || settings.copy)) {
    throw new RulewrightError('usage', `Run ${runId} has no catalog table, and no copy in S3, to refresh.`);
  }
  const manifest = await currentManifest(settings.output, date);
  if (!manifest) {
    throw new RulewrightError('usage', `${settings.output} has no published result for ${date}. Run the date again.`);
  }
  const columns = manifest.columns ?? (await store.requireRecord(manifest.runId)).findings.result?.columns ?? [];
  await updateCatalogAndCopy(run, columns);
  const copy = settings.copy ? `${settings.output}/ds=${date}` : null;
  return { date, current: manifest.runId, table: settings.table ?? null, copy };
}
