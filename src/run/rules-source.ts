import { RulewrightError } from '../errors.js';
import type { SourceFile } from '../rules/document/document.js';
import type { Pinned } from '../store/records.js';
import type { Store } from '../store/store.js';
import { Library } from '../versions/library.js';
import { parseReference } from '../versions/reference.js';
import { readUserFile } from './user-files.js';

/** The files of a ruleset, from a path or from a stored version. */
export interface RulesSource {
  rules: SourceFile;
  functions: SourceFile | undefined;
  version: Pinned['ruleset']['version'];
}

export interface WantedRules {
  rules: string;
  functions?: string | null | undefined;
  /** The business date, which a label's version may depend on. */
  date: string;
  inForce?: boolean | undefined;
}

export async function readRules(store: Store, { rules, functions, date, inForce }: WantedRules): Promise<RulesSource> {
  const reference = parseReference(rules);
  if (!reference) {
    return {
      rules: await readUserFile(store.storage, rules, 'rules'),
      functions: typeof functions === 'string' ? await readUserFile(store.storage, functions, 'functions') : undefined,
      version: null,
    };
  }
  if (functions)
    throw new RulewrightError(
      'usage',
      `${rules} brings its own Python functions. Leave --functions out, or push a version that has them.`,
    );
  const library = new Library(store, reference.name);
  const { version, label } = await library.resolve(reference.selector, date, inForce);
  const { name, number, id } = version;
  const files = (await library.filesOf(version)).map((file) => ({ ...file, name: `${name}@${number}/${file.name}` }));
  return {
    rules: files.find(({ role }) => role === 'rules') as SourceFile,
    functions: files.find(({ role }) => role === 'functions'),
    version: { name, number, id, label },
  };
}

/** The files as a run had them. */
export async function pinnedRules(
  store: Store,
  { ruleset, functions }: Pick<Pinned, 'ruleset' | 'functions'>,
): Promise<RulesSource> {
  return {
    rules: { name: ruleset.source, bytes: await store.kept(ruleset) },
    functions: functions ? { name: functions.source, bytes: await store.kept(functions) } : undefined,
    version: ruleset.version,
  };
}
