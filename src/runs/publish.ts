import { messageOf } from '../errors.js';
import { publish } from '../store/publishing.js';
import { rulesetVersionOf } from '../store/records.js';
import type { Store } from '../store/store.js';
import { updateCatalogAndCopy } from './catalog-and-copy.js';
import { identityOf } from './evidence.js';
import { allMeasures } from './guards.js';
import { publishUnlessTaken } from './incremental.js';
import { writeManifest } from './manifest.js';
import type { RunResult } from './model.js';

/** If the table or the copy cannot be updated, that is thrown unless `givesUp` says otherwise. */
export async function publishRun(
  store: Store,
  runId: string,
  givesUp: (error: unknown) => boolean = () => false,
): Promise<RunResult> {
  await store.requireOpen(runId);
  const [start, pinned, findings] = await Promise.all([
    store.require(runId, 'start'),
    store.require(runId, 'pinned'),
    store.require(runId, 'findings'),
  ]);
  const { result, rows } = findings;
  if (!result || !rows) throw new Error(`Run ${runId} has no verified result`);
  const { settings, date, orderedAt } = start;
  const { output, rejected } = result;
  await writeManifest(settings.output, runId, {
    files: pinned.input.files.map(identityOf),
    rules: pinned.rules.map(({ name }) => name),
    measures: allMeasures(pinned, findings),
    columns: result.columns,
    inferred: pinned.input.inferred,
  });
  const replacedBy = await publishUnlessTaken(start, pinned.input.files, () =>
    publish(settings.output, { date, runId, orderedAt, output, rejected, rows }),
  );
  let notUpdated: string | undefined;
  try {
    if (!replacedBy) await updateCatalogAndCopy(start, result.columns);
  } catch (error) {
    // The result is published, so this must not pass for a failure to publish.
    if (!givesUp(error)) throw new Error(messageOf(error));
    notUpdated = `${date} is published, but readers may not see it yet. ${messageOf(error)}\nOnce that is put right, run: rulewright refresh ${runId}`;
  }
  const rulesetVersion = rulesetVersionOf(pinned);
  const published: RunResult = { runId, status: 'published', date, output, rejected, rows, rulesetVersion, replacedBy };
  return notUpdated ? { ...published, notUpdated } : published;
}
