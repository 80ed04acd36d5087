import { mkdir, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { wideHistoryPlan } from '../compile/wide-history.js';
import { RulewrightError } from '../errors.js';
import { Scratch, type SparkOptions } from '../job/scratch.js';
import { inspectFolder } from '../run/integrity.js';
import { anywhere } from '../store/anywhere.js';
import { disk, hiddenSibling } from '../store/disk.js';
import { absolute, isS3 } from '../store/locations.js';
import { totalSize } from '../store/storage.js';
import { Store } from '../store/store.js';
import { requireRecord, type StoreOptions } from './runs.js';

export interface HistoryOptions extends StoreOptions, SparkOptions {
  /** A folder that is empty or does not exist. */
  output: string;
}

/** Writes a run's history as a wide Parquet table: a flag for each rule, and each value after it. */
export async function exportHistory(
  runId: string,
  options: HistoryOptions,
): Promise<{ runId: string; output: string; rows: number }> {
  const { pinned, findings, settings, error } = await requireRecord(new Store(options.store), runId);
  const { result, rows } = findings;
  if (!pinned || !result || !rows)
    throw new RulewrightError('no-result', `Run ${runId} has no result, and so no history. ${error?.message}`);
  const output = absolute(options.output);
  if ((await anywhere.stat(output)) || (await anywhere.names(output)).length > 0) {
    throw new RulewrightError('usage', `${output} already holds something. Choose an empty or new folder.`);
  }
  const { rows: source, files } = result.history ?? { rows: result.output, files: result.files };
  const names = files.map(({ name }) => name);
  const { disagreements } = await inspectFolder(anywhere, { folder: source, files: names, rows: rows.output });
  if (disagreements.length > 0) {
    throw new RulewrightError(
      'damaged',
      `The result of run ${runId} has changed: ${disagreements.join('; ')}. Restore it from a backup.`,
    );
  }

  const plan = wideHistoryPlan({
    rows: { folder: source, files: names.map((name) => `${source}/${name}`), columns: result.columns },
    inputColumns: pinned.input.columns.map(({ name }) => name),
    rules: pinned.rules,
    timeZone: settings.timeZone,
  });
  await writeWhole(output, async (folder) => {
    const [outcome] = await Scratch.use((scratch) =>
      scratch.execute('export', [plan], options, { folder, inputBytes: totalSize(files) }),
    );
    if (outcome?.kind === 'done') return;
    throw new RulewrightError(
      'job',
      `The Spark job failed: ${outcome?.kind === 'crashed' ? outcome.message : 'it gave no result'}`,
    );
  });
  return { runId, output, rows: rows.output };
}

/** On a disk the folder appears only once it is whole. S3 has no rename, so there it is written in place. */
async function writeWhole(output: string, write: (folder: string) => Promise<void>): Promise<void> {
  if (isS3(output)) return write(output);
  await mkdir(dirname(output), { recursive: true });
  const partial = hiddenSibling(output);
  try {
    await write(partial);
    await rename(partial, output);
  } finally {
    await disk.remove(partial);
  }
}
