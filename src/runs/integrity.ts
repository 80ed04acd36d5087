import pMap from 'p-map';
import { tallyOf } from '../compile/tally.js';
import { RulewrightError } from '../errors.js';
import { FILES_AT_ONCE, isHidden } from '../input/files.js';
import { readFooter } from '../input/parquet.js';
import { counted, listed } from '../rules/problems.js';
import type { JobResult } from '../spark/protocol.js';
import type { Pinned } from '../store/records.js';
import type { Storage } from '../store/storage.js';
import { HASHES_AT_ONCE, hashOf } from './evidence.js';

export interface WrittenFile {
  name: string;
  size: number;
  rows?: number | undefined;
}

/** Firings that were read back, in the order of the rules. */
export function firingsByRule({ rules }: Pinned, { output }: JobResult): number[] {
  const counts = new Map(output.firings.map(({ position, count }) => [position, count]));
  return rules.map((_, index) => counts.get(index + 1) ?? 0);
}

/** Where the job's count as it went disagrees with its fresh read, or either with what validation knew. */
export function countDisagreements(pinned: Pinned, result: JobResult): string[] {
  const { counted: job, output } = result;
  const rejected = result.rejected?.rows ?? 0;
  const unknownRule = output.firings.find(({ position }) => !pinned.rules[position - 1]);
  return [
    job.input !== job.output + job.rejected &&
      `the job read ${counted(job.input, 'row')}, but gave ${job.output} as output and ${job.rejected} as rejected`,
    pinned.input.rows !== null &&
      pinned.input.rows !== job.input &&
      `the input holds ${counted(pinned.input.rows, 'row')}, but the job read ${job.input}`,
    job.skipped !== pinned.input.skipped &&
      `the job passed over ${counted(job.skipped, 'line')} as headers, not ${pinned.input.skipped}`,
    output.reports.length !== pinned.reports.length && "the report does not cover the ruleset's reports",
    output.rows !== job.output && `the job wrote ${counted(job.output, 'output row')}, but read back ${output.rows}`,
    rejected !== job.rejected && `the job rejected ${counted(job.rejected, 'row')}, but read back ${rejected}`,
    ...Object.entries(result.copies).map(
      ([name, { rows }]) => rows !== job.output && `the ${name} table has ${counted(rows, 'row')}, not ${job.output}`,
    ),
    output.hash !== job.hash && 'the values and history that were read back differ from those written',
    output.copied !== job.copied && 'the columns that were copied from the input do not stand beside their own rows',
    output.miscopied.length > 0 && `the copy of ${listed(output.miscopied, 3)} differs from the input`,
    unknownRule && `the history names rule ${unknownRule.position}, which the ruleset lacks`,
    tallyOf(firingsByRule(pinned, result)) !== BigInt(job.tally) &&
      'the firings per rule that were read back differ from those that the job counted',
    output.cascadeBreaches > 0 &&
      `a cascade rule fired after its group was taken, ${counted(output.cascadeBreaches, 'time')}`,
    JSON.stringify(output.checks.map(({ name }) => name)) !== JSON.stringify(pinned.checks) &&
      "the report does not cover the ruleset's checks",
  ].filter((complaint) => typeof complaint === 'string');
}

/** The third count: our own listing of a folder and its files' footers, against what the job says is there. */
export async function inspectFolder(
  storage: Storage,
  reported: { folder: string; files: string[]; rows: number },
  isText = false,
): Promise<{ files: WrittenFile[]; disagreements: string[] }> {
  const { folder } = reported;
  const disagreements: string[] = [];
  const files = await pMap(
    await storage.list(folder, isHidden),
    async (file): Promise<WrittenFile> => {
      const name = file.uri.slice(folder.length + 1);
      if (isText) return { name, size: file.size };
      try {
        return { name, size: file.size, rows: (await readFooter(storage, file)).rows };
      } catch (error) {
        if (!(error instanceof RulewrightError && error.code === 'input')) throw error;
        disagreements.push(`${file.uri} is not a whole Parquet file`);
        return { name, size: file.size, rows: 0 };
      }
    },
    { concurrency: FILES_AT_ONCE },
  );
  const found = new Set(files.map(({ name }) => name));
  const expected = new Set(reported.files);
  const missing = [...expected].filter((name) => !found.has(name));
  const extra = [...found].filter((name) => !expected.has(name));
  const rows = files.reduce((total, file) => total + (file.rows ?? 0), 0);
  if (missing.length > 0) disagreements.push(`${folder} lacks ${listed(missing, 3)}, which the job wrote`);
  if (extra.length > 0) disagreements.push(`${folder} holds ${listed(extra, 3)}, which the job did not write`);
  if (!isText && rows !== reported.rows) {
    disagreements.push(`the files in ${folder} hold ${counted(rows, 'row')}, but the job reported ${reported.rows}`);
  }
  return { files, disagreements };
}

/** The job hashes what it writes in S3, so that the worker need not download it. */
export function withHashes(
  storage: Storage,
  { folder, hashes }: { folder: string; hashes: Record<string, string> },
  files: readonly WrittenFile[],
): Promise<(WrittenFile & { sha256: string })[]> {
  const hashed = async (file: WrittenFile): Promise<WrittenFile & { sha256: string }> => ({
    ...file,
    sha256: hashes[file.name] ?? (await hashOf(storage, { uri: `${folder}/${file.name}`, size: file.size })),
  });
  return pMap(files, hashed, { concurrency: HASHES_AT_ONCE });
}
