import { RulewrightError } from '../errors.js';
import { dateIn, dateSchema } from '../rules/clock.js';
import { type LabelEntry, promotionFor, stateOf } from '../rulesets/versions/labels.js';
import { Library, type Version } from '../rulesets/versions/library.js';
import { type Move, moveLabel } from '../rulesets/versions/moves.js';
import { parseReference } from '../rulesets/versions/reference.js';
import type { SparkOptions } from '../spark/scratch.js';
import { Store } from '../store/store.js';
import type { ChangeOptions } from './push.js';
import type { StoreOptions } from './runs.js';
import type { TestRun } from './test.js';
import { currentUser } from './user.js';

export const DEFAULT_LABEL = 'production';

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
  const { label = DEFAULT_LABEL, effective = null } = options;
  if (effective !== null && !dateSchema.safeParse(effective).success) {
    throw new RulewrightError('usage', 'The effective date must be like 2026-01-31.');
  }
  const { library, version } = await findVersion(reference, options);
  // Read only to refuse a bad label now, and not after the tests.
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

function moveBy({ label = DEFAULT_LABEL, author = currentUser(), message = '' }: LabelOptions): Omit<Move, 'action'> {
  return { label, by: author, message };
}
