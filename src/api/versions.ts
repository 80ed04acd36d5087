import { basename, dirname, resolve } from 'node:path';
import { RulewrightError } from '../errors.js';
import { checkRuleset } from '../rules/check.js';
import { dateIn, dateSchema } from '../rules/clock.js';
import { Document } from '../rules/document/document.js';
import { errorsOf, listed, type Problem } from '../rules/problems.js';
import { isObject } from '../rules/read.js';
import type { RulesFile } from '../rules/rules-file.js';
import { beside, openRules } from '../rulesets/attachments.js';
import { invalidRules, readRulesFile, readUserFile } from '../rulesets/user-files.js';
import { type LabelEntry, promotionFor, stateOf } from '../rulesets/versions/labels.js';
import { Library, type Version, type VersionFile } from '../rulesets/versions/library.js';
import { type Move, moveLabel } from '../rulesets/versions/moves.js';
import { parseReference } from '../rulesets/versions/reference.js';
import type { SparkOptions } from '../spark/scratch.js';
import { absolute, isS3 } from '../store/locations.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';
import type { TestRun } from './test.js';
import { currentUser } from './user.js';

export const USUAL_LABEL = 'production';

export interface ChangeOptions extends StoreOptions {
  message?: string | undefined;
  /** Default: `RULEWRIGHT_USER`, else the system's user name. */
  author?: string | undefined;
}

export interface PushOptions extends ChangeOptions {
  /** Default: the ruleset's `name`, else its file's. */
  name?: string | undefined;
  /** Default: the Python file that its test files name, if they agree on one. */
  functions?: string | undefined;
  /** Default: the `*.test.*` files beside the ruleset that are about it. */
  tests?: string[] | undefined;
}

export interface LabelOptions extends ChangeOptions {
  /** Default: `production`. */
  label?: string | undefined;
}

export interface Label {
  label: string;
  /** The version for today. */
  version: number | null;
  /** Promotions that take effect later. */
  scheduled: { version: number | null; effective: string | null }[];
  protected: boolean;
  requests: LabelEntry[];
}

const today = (): string => dateIn('UTC', Date.now());

/** Stores a ruleset with its functions, lookups and tests as a version that never changes. */
export async function pushRules(
  file: string,
  options: PushOptions = {},
): Promise<{ version: Version; isNew: boolean }> {
  const { library, files } = await gatherVersion(file, options);
  return library.add(files, { author: options.author ?? currentUser(), message: options.message ?? '' });
}

/** A parameter, the choice of a decision, and the use of GoRules' engine may be left for each run to give. */
export function lastingProblems(problems: readonly Problem[], document: RulesFile): Problem[] {
  return problems.filter(
    ({ code }) => !['unknown-param', 'choose-decision'].includes(code) && !(code === 'unsupported' && document.graphs),
  );
}

/** The files that a push would store, checked, and where they would go. */
export async function gatherVersion(
  file: string,
  options: PushOptions,
): Promise<{ library: Library; files: VersionFile[] }> {
  const store = new Store(options.store);
  const read = async (role: VersionFile['role'], path: string): Promise<VersionFile> => ({
    ...(await readUserFile(store.storage, path, role)),
    role,
  });
  const rules: VersionFile = { ...(await readRulesFile(store.storage, file)), role: 'rules' };
  const tests = await Promise.all(
    (options.tests ?? (await testsBeside(store, file))).map((path) => read('test', path)),
  );
  const stray = tests.find((test) => namedIn(test, 'rules') !== absolute(file));
  if (stray) {
    throw new RulewrightError(
      'usage',
      `The "rules" of ${stray.name} is not the path of ${file}, so it is no test of that ruleset.`,
    );
  }
  const tested = [...new Set(tests.flatMap((test) => namedIn(test, 'functions') ?? []))];
  if (options.functions === undefined && tested.length > 1) {
    throw new RulewrightError('usage', `The tests name ${listed(tested)}. Choose one with --functions.`);
  }
  const functions = options.functions ?? tested[0];

  const { document, attachments, lookups } = await openRules(rules, { from: store.storage });
  const { problems } = checkRuleset(document, { lookups, hasPythonFunctions: functions !== undefined });
  const lasting = lastingProblems(problems, document);
  if (errorsOf(lasting).length > 0) throw invalidRules(lasting);

  const written = document.read(undefined)?.ruleset.name;
  const library = new Library(store, options.name ?? written ?? basename(file).replace(/\.\w+$/, ''));
  const files = [
    rules,
    ...(functions === undefined ? [] : [await read('functions', functions)]),
    ...tests.sort((a, b) => (a.name < b.name ? -1 : 1)),
  ];
  return {
    library,
    files: [
      ...files.map((each) => ({ ...each, name: basename(each.name) })),
      ...attachments.map((each) => ({ ...each, role: 'attachment' as const })),
    ],
  };
}

async function testsBeside({ storage }: Store, file: string): Promise<string[]> {
  const folder = isS3(file) ? dirname(file) : resolve(dirname(file));
  const found: string[] = [];
  for (const name of (await storage.names(folder)).filter((each) => /\.test\.(ya?ml|jsonc?)$/.test(each))) {
    const test = await readUserFile(storage, `${folder}/${name}`, 'test');
    const document = new Document(test);
    // Passing over a test that cannot be read would let a version be promoted without it.
    if (!document.readable) {
      throw new RulewrightError(
        'usage',
        `The test file ${test.name} cannot be read. Fix it, or name the tests with --tests.`,
        document.problems,
      );
    }
    if (namedIn(test, 'rules') === absolute(file)) found.push(test.name);
  }
  return found;
}

function namedIn(test: Pick<VersionFile, 'name' | 'bytes'>, key: 'rules' | 'functions'): string | undefined {
  const { value } = new Document(test);
  const path = isObject(value) ? value[key] : undefined;
  return typeof path === 'string' && path !== '' ? absolute(beside(test.name, path)) : undefined;
}

export async function labelsOf(library: Library): Promise<Label[]> {
  const describe = async (label: string): Promise<Label> => {
    const state = stateOf(await library.log(label));
    const scheduled = state.promotions
      .filter(({ effective }) => (effective ?? '') > today())
      .map(({ version, effective }) => ({ version, effective }));
    return {
      label,
      version: promotionFor(state, today(), false)?.version ?? null,
      scheduled,
      protected: state.isProtected,
      requests: state.requests,
    };
  };
  return Promise.all((await library.labels()).map(describe));
}

export interface ListedRuleset {
  name: string;
  latest: number;
  labels: Label[];
}

export async function listRulesets(options: StoreOptions): Promise<ListedRuleset[]> {
  const store = new Store(options.store);
  const describe = async (library: Library): Promise<ListedRuleset> => ({
    name: library.name,
    latest: (await library.versions()).length,
    labels: await labelsOf(library),
  });
  return Promise.all((await Library.names(store)).map((name) => describe(new Library(store, name))));
}

/** A bare name means its latest version. */
export async function findVersion(
  reference: string,
  options: StoreOptions,
): Promise<{ library: Library; version: Version }> {
  const { name, selector } = parseReference(reference) ?? { name: reference, selector: 'latest' };
  const library = new Library(new Store(options.store), name);
  return { library, version: (await library.resolve(selector, today())).version };
}

export interface Promotion {
  /** `requested`: the label is protected, and waits for a second person. `refused`: a test failed. */
  outcome: 'promoted' | 'requested' | 'unchanged' | 'refused';
  name: string;
  version: number;
  label: string;
  effective: string | null;
  tests: TestRun;
}

/** Runs a version's tests, and if they pass moves a label to it. */
export async function promoteRules(
  reference: string,
  options: LabelOptions & SparkOptions & { effective?: string | undefined } = {},
): Promise<Promotion> {
  const { label = USUAL_LABEL, effective = null } = options;
  if (effective !== null && !dateSchema.safeParse(effective).success) {
    throw new RulewrightError('usage', 'The effective date must be like 2026-01-31.');
  }
  const { library, version } = await findVersion(reference, options);
  await library.log(label);
  const { testVersion } = await import('./test.js');
  const tests = await testVersion(await library.filesOf(version), options);
  const about = { name: version.name, version: version.number, label, effective, tests };
  if (!tests.passed) return { outcome: 'refused', ...about };
  const testsPassed = tests.files.flatMap(({ cases }) => cases).length;
  const entry = await moveLabel(library, {
    ...moveBy(options),
    action: 'promote',
    version: version.number,
    effective,
    testsPassed,
  });
  if (!entry) return { outcome: 'unchanged', ...about };
  return { outcome: entry.isRequest ? 'requested' : 'promoted', ...about };
}

/** Takes back a label's latest promotion, or sets whether its promotions need a second person. */
export async function changeLabel(
  name: string,
  action: 'rollback' | 'protect' | 'unprotect',
  options: LabelOptions = {},
): Promise<Label & { entry: LabelEntry | null }> {
  const library = new Library(new Store(options.store), name);
  await library.requireVersions();
  const move = { ...moveBy(options), action };
  const entry = await moveLabel(library, move);
  const label = (await labelsOf(library)).find((each) => each.label === move.label);
  return { label: move.label, version: null, scheduled: [], protected: false, requests: [], ...label, entry };
}

function moveBy({ label = USUAL_LABEL, author = currentUser(), message = '' }: LabelOptions): Omit<Move, 'action'> {
  return { label, by: author, message };
}
