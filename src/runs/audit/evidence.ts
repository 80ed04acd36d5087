import pMap from 'p-map';
import { isHidden } from '../../input/files.js';
import { counted } from '../../rules/problems.js';
import { Library } from '../../rulesets/versions/library.js';
import { DamagedFile } from '../../store/damage.js';
import { copiesOf, type RunRecord, writtenFolders } from '../../store/records.js';
import { sha256 } from '../../store/sha256.js';
import type { Store } from '../../store/store.js';
import { HASHES_AT_ONCE, hashOf } from '../evidence.js';
import { TEMPORAL_HISTORY } from '../temporal-history.js';

/** One thing that an audit verified. */
export interface Verification {
  name: string;
  ok: boolean;
  detail: string;
  /** The files that have changed or gone. */
  files: string[];
}

const MAX_FAULTS_SHOWN = 10;

type Fault = [uri: string, what: string];

function verification(name: string, faults: readonly Fault[], whenWhole: string): Verification {
  const shown = faults.slice(0, MAX_FAULTS_SHOWN).map(([uri, what]) => `${uri} ${what}`);
  if (faults.length > shown.length) shown.push(`and ${faults.length - shown.length} more`);
  return { name, ok: faults.length === 0, detail: shown.join('; ') || whenWhole, files: faults.map(([uri]) => uri) };
}

/** Turns the refusal of a damaged document into a finding. */
export async function unlessDamaged<Result>(
  name: string,
  read: () => Promise<Result>,
): Promise<{ value: Result } | { failure: Verification }> {
  try {
    return { value: await read() };
  } catch (error) {
    if (!(error instanceof DamagedFile)) throw error;
    return { failure: verification(name, [[error.uri, error.finding]], '') };
  }
}

/** Reads every byte that the record vouches for. */
export async function verifyEvidence(store: Store, record: RunRecord): Promise<Verification[]> {
  const { runId, pinned, evidence, findings } = record;
  const inRunFolder = evidence.map((file) => ({ ...file, uri: store.runUri(runId, file.name) }));
  const history = inRunFolder.filter(({ name }) => name === TEMPORAL_HISTORY);
  const documents = inRunFolder.filter(({ name }) => name !== TEMPORAL_HISTORY);

  const found = [await verifyFiles(store, "The run's documents", documents)];
  if (history.length > 0) found.push(await verifyFiles(store, "Temporal's history", history));
  if (pinned) {
    const { ruleset, functions, job } = copiesOf(pinned);
    found.push(await verifyCopies(store, 'The ruleset', ruleset));
    if (functions.length > 0) found.push(await verifyCopies(store, 'The Python functions', functions));
    if (pinned.ruleset.version) found.push(await verifyVersion(store, pinned.ruleset.version));
    found.push(await verifyCopies(store, 'The plan and the job', job));
  }
  if (findings.result) found.push(await verifyResult(store, record));
  return found;
}

/** For files that are small enough to read whole. */
async function verifyFiles(
  { storage }: Store,
  name: string,
  files: readonly { uri: string; sha256: string }[],
): Promise<Verification> {
  const faults = await pMap(files, async (file): Promise<Fault[]> => {
    const bytes = await storage.read(file.uri);
    if (!bytes) return [[file.uri, 'is missing']];
    return sha256(bytes) === file.sha256 ? [] : [[file.uri, 'has changed']];
  });
  const whenWhole = files.length === 1 ? `SHA-256 ${files[0]?.sha256}` : counted(files.length, 'file');
  return verification(name, faults.flat(), whenWhole);
}

function verifyCopies(
  store: Store,
  name: string,
  copies: readonly { copy: string; sha256: string }[],
): Promise<Verification> {
  const files = copies.map((file) => ({ ...file, uri: store.uri(file.copy) }));
  return verifyFiles(store, name, files);
}

async function verifyVersion(
  store: Store,
  { name, number, id }: { name: string; number: number; id: string },
): Promise<Verification> {
  const title = 'The stored version';
  const library = new Library(store, name);
  const read = await unlessDamaged(title, () => library.version(number));
  if ('failure' in read) return read.failure;
  if (read.value?.id === id) return verifyCopies(store, title, read.value.files);
  const fault = read.value ? 'is not the version that ran' : 'is missing';
  return verification(title, [[library.versionUri(number), fault]], '');
}

async function verifyResult({ storage }: Store, { findings }: RunRecord): Promise<Verification> {
  const faults: Fault[] = [];
  const folders = writtenFolders(findings);
  for (const { folder, files } of folders) {
    const present = new Map((await storage.list(folder, isHidden)).map((file) => [file.uri, file]));
    const check = async ({ name, size, sha256 }: (typeof files)[number]): Promise<Fault[]> => {
      const uri = `${folder}/${name}`;
      const file = present.get(uri);
      present.delete(uri);
      if (!file) return [[uri, 'is missing']];
      return file.size === size && (await hashOf(storage, file)) === sha256 ? [] : [[uri, 'has changed']];
    };
    faults.push(...(await pMap(files, check, { concurrency: HASHES_AT_ONCE })).flat());
    faults.push(...[...present.keys()].map((uri): Fault => [uri, 'was not written by the run']));
  }
  return verification(
    'The result',
    faults,
    `${counted(folders.flatMap(({ files }) => files).length, 'file')}, each with its recorded SHA-256`,
  );
}
