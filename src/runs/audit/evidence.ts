import pMap from 'p-map';
import { isHidden } from '../../input/files.js';
import { counted } from '../../rules/problems.js';
import { Library } from '../../rulesets/versions/library.js';
import { DamagedFile } from '../../store/damage.js';
import { type RunRecord, writtenFolders } from '../../store/records.js';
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

type Fault = [uri: string, what: string];

function verification(name: string, faults: readonly Fault[], whenWhole: string): Verification {
  const shown = faults.slice(0, 10).map(([uri, what]) => `${uri} ${what}`);
  const detail = [...shown, ...(faults.length > shown.length ? [`and ${faults.length - shown.length} more`] : [])].join(
    '; ',
  );
  return { name, ok: faults.length === 0, detail: detail || whenWhole, files: faults.map(([uri]) => uri) };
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
  const small = async (name: string, files: readonly { uri: string; sha256: string }[]): Promise<Verification> => {
    const faults = await pMap(files, async (file): Promise<Fault[]> => {
      const bytes = await store.storage.read(file.uri);
      return !bytes ? [[file.uri, 'is missing']] : sha256(bytes) === file.sha256 ? [] : [[file.uri, 'has changed']];
    });
    return verification(
      name,
      faults.flat(),
      files.length === 1 ? `SHA-256 ${files[0]?.sha256}` : counted(files.length, 'file'),
    );
  };
  const kept = (...files: { copy: string; sha256: string }[]): { uri: string; sha256: string }[] =>
    files.map((file) => ({ ...file, uri: store.uri(file.copy) }));
  const beside = evidence.map((file) => ({ ...file, uri: store.runUri(runId, file.name) }));
  const history = beside.filter(({ name }) => name === TEMPORAL_HISTORY);

  const found = [
    await small(
      "The run's documents",
      beside.filter((file) => !history.includes(file)),
    ),
    history.length > 0 && (await small("Temporal's history", history)),
    pinned && (await small('The ruleset', kept(pinned.ruleset, ...pinned.attachments))),
    pinned?.functions && (await small('The Python functions', kept(pinned.functions))),
    pinned?.ruleset.version &&
      (await verifyVersion(store, pinned.ruleset.version, (files) => small('The stored version', kept(...files)))),
    pinned && (await small('The plan and the job', kept(pinned.plan, pinned.artifact))),
    findings.result && (await verifyResult(store, record)),
  ];
  return found.filter((item) => typeof item === 'object' && item !== null);
}

async function verifyVersion(
  store: Store,
  { name, number, id }: { name: string; number: number; id: string },
  verifyFiles: (files: { copy: string; sha256: string }[]) => Promise<Verification>,
): Promise<Verification> {
  const library = new Library(store, name);
  const read = await unlessDamaged('The stored version', () => library.version(number));
  if ('failure' in read) return read.failure;
  if (read.value?.id === id) return verifyFiles(read.value.files);
  return verification(
    'The stored version',
    [[library.versionUri(number), read.value ? 'is not the version that ran' : 'is missing']],
    '',
  );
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
