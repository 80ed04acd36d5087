import { join } from 'node:path';
import { DAY_MS } from '../../rules/time.js';
import { disk } from '../../store/disk.js';
import { sha256 } from '../../store/sha256.js';
import { cacheFolder } from '../setup/cache.js';
import { runProgram } from '../setup/processes.js';
import type { SparkInstall } from '../setup/tools.js';

/** Runs the job, and then builds the archive behind its back. The archive gets its name only once it is whole. */
const THEN_ARCHIVE = `
archive=$1; jars=$2; shift 2
"$@" || exit
cd / && nice "$1" -Xshare:dump -XX:SharedClassListFile="$archive.list" -XX:SharedArchiveFile="$archive.partial" -cp "$jars" \\
  > /dev/null 2>&1 && mv "$archive.partial" "$archive" &
`;
/** If a job that was to leave the archive has not by then, another tries. */
const CLAIM_MS = DAY_MS;
/** Raised when the job comes to load other classes, so that an installation makes a new archive. */
const GENERATION = 2;

/**
 * Loading Spark's classes is much of a small job. The first job that reads data lists them, and later ones map an archive
 * of them into memory. A JVM that cannot use the archive goes on without it.
 */
export async function withClassArchive(
  command: readonly string[],
  { java, home }: SparkInstall,
  mayList: boolean,
): Promise<string[]> {
  const { stderr: version } = await runProgram(java, ['-version']);
  const archive = join(
    archivesFolder(),
    `${sha256(JSON.stringify([home, java, version, GENERATION])).slice(0, 16)}.jsa`,
  );
  const withFlag = (flag: string): string[] => [java, flag, ...command.slice(1)];
  if (await disk.stat(archive)) return withFlag(`-XX:SharedArchiveFile=${archive}`);
  if (!mayList || !(await claim(`${archive}.claim`).catch(() => false))) return [...command];
  return [
    '/bin/sh',
    '-c',
    THEN_ARCHIVE,
    'sh',
    archive,
    join(home, 'jars', '*'),
    ...withFlag(`-XX:DumpLoadedClassList=${archive}.list`),
  ];
}

/** Whether a job has read data on this machine before, so that Spark is most likely installed. */
export async function hasClassArchive(): Promise<boolean> {
  return (await disk.names(archivesFolder())).some((name) => name.endsWith('.jsa'));
}

function archivesFolder(): string {
  return join(cacheFolder(), 'classes');
}

async function claim(path: string): Promise<boolean> {
  const earlier = await disk.stat(path);
  if (earlier && Date.now() - Date.parse(earlier.modified) > CLAIM_MS) await disk.remove(path);
  return disk.create(path, '');
}
