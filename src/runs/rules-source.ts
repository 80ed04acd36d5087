import { RulewrightError } from '../errors.js';
import type { SourceFile } from '../rules/document/document.js';
import { parseType } from '../rules/sql/types.js';
import { type Opened, type Opening, openRules } from '../rulesets/attachments.js';
import { readRulesFile, readUserFile } from '../rulesets/user-files.js';
import { byRole, Library } from '../rulesets/versions/library.js';
import { parseReference } from '../rulesets/versions/reference.js';
import type { Pinned } from '../store/records.js';
import type { Store } from '../store/store.js';

/** The files of a ruleset, from a path or from a stored version. */
export interface RulesSource extends Opened {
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
  decisions?: string[] | undefined;
}

export async function readRules(
  store: Store,
  { rules, functions, date, inForce, decisions }: WantedRules,
): Promise<RulesSource> {
  const reference = parseReference(rules);
  if (!reference) {
    return {
      ...(await opened(await readRulesFile(store.storage, rules), store.storage, decisions)),
      functions: typeof functions === 'string' ? await readUserFile(store.storage, functions, 'functions') : undefined,
      version: null,
    };
  }
  if (functions) {
    throw new RulewrightError(
      'usage',
      `${rules} brings its own Python functions. Leave --functions out, or push a version that has them.`,
    );
  }
  const library = new Library(store, reference.name);
  const { version, label } = await library.resolve(reference.selector, date, inForce);
  const { name, number, id } = version;
  const stored = byRole(await library.filesOf(version));
  const titled = (file: SourceFile): SourceFile => ({ ...file, name: `${name}@${number}/${file.name}` });
  return {
    ...(await opened(titled(stored.rules), stored.attachments, decisions)),
    functions: stored.functions && titled(stored.functions),
    version: { name, number, id, label },
  };
}

/** The files as a run had them. */
export async function pinnedRules(
  store: Store,
  { ruleset, functions, attachments }: Pick<Pinned, 'ruleset' | 'functions' | 'attachments'>,
): Promise<RulesSource> {
  const kept = async (file: Pinned['attachments'][number]): Promise<SourceFile> => ({
    name: file.source,
    bytes: await store.kept(file),
  });
  const source = await opened(await kept(ruleset), await Promise.all(attachments.map(kept)), ruleset.decisions);
  const fields = ruleset.zenColumns?.map(({ name, type }) => ({ name, type: parseType(type) }));
  return {
    ...source,
    document: fields ? await (await import('../rulesets/zen.js')).withZen(source.document, fields) : source.document,
    functions: functions ? await kept(functions) : undefined,
    version: ruleset.version,
  };
}

async function opened(
  rules: SourceFile,
  from: Opening['from'],
  decisions: Opening['decisions'],
): Promise<Omit<RulesSource, 'functions' | 'version'>> {
  return { rules, ...(await openRules(rules, { from, decisions })) };
}
