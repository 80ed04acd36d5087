import { isHidden } from '../input/files.js';
import { roughRows } from '../input/rough-rows.js';
import type { ExpectedJob } from '../spark/session.js';
import { disk } from '../store/disk.js';
import { isS3 } from '../store/locations.js';
import type { RunStart } from '../store/records.js';
import { totalSize } from '../store/storage.js';

/** The job that a run will submit, if it is local Spark's and a glance at the input tells its size. */
export async function expectedJob(settings: RunStart['settings']): Promise<ExpectedJob | undefined> {
  const { runner, input, output, incremental } = settings;
  if (runner.kind !== 'local' || runner.engine === 'sail' || incremental || [input, output].some(isS3))
    return undefined;
  const file = await disk.stat(input).catch(() => undefined);
  const files = file ? [file] : await disk.list(input, isHidden).catch(() => []);
  return files.length > 0
    ? { config: runner, inputBytes: totalSize(files), inputRows: await roughRows(files) }
    : undefined;
}
