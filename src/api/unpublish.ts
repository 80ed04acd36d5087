import { RulewrightError } from '../errors.js';
import { resultDamage, withResult } from '../runs/audit/stored-run.js';
import { recordWithdrawal, withdrawalOf } from '../runs/audit/withdrawals.js';
import { updateCatalogAndCopy } from '../runs/catalog-and-copy.js';
import { absolute, isS3 } from '../store/locations.js';
import { readPointer, withdraw } from '../store/publishing.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';
import { currentUser } from './user.js';

export interface UnpublishOptions extends StoreOptions {
  reason?: string | undefined;
  /** Default: `RULEWRIGHT_USER`, else the system's user name. */
  author?: string | undefined;
}

export interface Unpublished {
  runId: string;
  date: string;
  /** The run whose result is the date's now, and its folder. Null if the date has none. */
  current: string | null;
  output: string | null;
}

export async function currentRunId(output: string, date: string): Promise<string> {
  const pointer = await readPointer(absolute(output), date);
  if (pointer) return pointer.runId;
  throw new RulewrightError('usage', `${output} has no published result for ${date}.`);
}

/** Returns a run's date to the result that it replaced, or to none. The run's own files stay. Repeating it is harmless. */
export async function unpublishRun(runId: string, options: UnpublishOptions = {}): Promise<Unpublished> {
  const store = new Store(options.store);
  const run = withResult(await store.requireRecord(runId));
  const { date, settings } = run;
  const before = await readPointer(settings.output, date);
  const isRepeat = before?.withdrawn === runId || (!before && (await withdrawalOf(store, runId)));
  if (before?.runId !== runId && !isRepeat) {
    throw new RulewrightError(
      'usage',
      `Run ${runId} is not the current result for ${date}${before ? `; run ${before.runId} is` : ''}.`,
    );
  }

  const previousId = isRepeat ? before?.runId : before?.earlier[0]?.runId;
  const previous = previousId === undefined ? undefined : await store.read(previousId, 'record');
  const damage = previous ? await resultDamage(store, withResult(previous)) : [];
  if (!previous && previousId !== undefined) damage.push('the store no longer has its record');
  if (damage.length > 0) {
    throw new RulewrightError(
      'damaged',
      `The result before it, of run ${previousId}, cannot be brought back: ${damage.join('; ')}. Run the date again instead.`,
    );
  }
  if (!previous && settings.table) {
    throw new RulewrightError(
      'usage',
      `${date} has no earlier result to point ${settings.table} at. Run the date again instead.`,
    );
  }

  const after = await withdraw(settings.output, date, runId);
  if (after && after.withdrawn !== runId) {
    throw new RulewrightError('conflict', `Run ${after.runId} has just published ${date}, so nothing was taken back.`);
  }
  await recordWithdrawal(store, runId, options.author ?? currentUser(), options.reason ?? '');
  if (previous) await updateCatalogAndCopy(run, withResult(previous).findings.result.columns);
  else if (settings.copy && isS3(settings.output)) await store.storage.remove(`${settings.output}/ds=${date}`);
  return { runId, date, current: after?.runId ?? null, output: after ? `${settings.output}/${after.output}` : null };
}
