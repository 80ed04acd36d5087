import { mkdir, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { wideHistoryPlan } from '../compile/wide-history.js';
import { RulewrightError } from '../errors.js';
import { storedRowsOf } from '../runs/audit/stored-run.js';
import { Scratch, type SparkOptions } from '../spark/scratch.js';
import { anywhere } from '../store/anywhere.js';
import { disk, hiddenSibling } from '../store/disk.js';
import { absolute, isS3 } from '../store/locations.js';
import { Store } from '../store/store.js';
import { runWithRows, type StoreOptions } from './runs.js';

export interface HistoryOptions extends StoreOptions, SparkOptions {
  /** A folder that is empty or does not exist. */
  output: string;
}

/** Writes a run's history as a wide Parquet table: a flag for each rule, and each value after it. */
export async function exportHistory(
  runId: string,
  options: HistoryOptions,
): Promise<{ runId: string; output: string; rows: number }> {
  const run = await runWithRows(new Store(options.store), runId);
  const { pinned, settings } = run;
  const output = absolute(options.output);
  if ((await anywhere.stat(output)) || (await anywhere.names(output)).length > 0) {
    throw new RulewrightError('usage', `${output} already holds something. Choose an empty or new folder.`);
  }
  const stored = storedRowsOf(run);
  const plan = wideHistoryPlan({
    rows: stored.output,
    inputColumns: pinned.input.columns.map(({ name }) => name),
    rules: pinned.rules,
    timeZone: settings.timeZone,
  });
  await writeWhole(output, async (folder) => {
    const [outcome] = await Scratch.use((scratch) =>
      scratch.execute('export', [plan], options, { folder, inputBytes: stored.bytes }),
    );
    if (outcome?.kind === 'done') return;
    throw new RulewrightError(
      'job',
      `The Spark job failed: ${outcome?.kind === 'crashed' ? outcome.message : 'it gave no result'}`,
    );
  });
  return { runId, output, rows: run.findings.rows.output };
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
