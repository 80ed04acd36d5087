import { basename, dirname, resolve } from 'node:path';
import { RulewrightError } from '../errors.js';
import { checkRuleset } from '../rules/check.js';
import { Document } from '../rules/document/document.js';
import { errorsOf, listed, type Problem } from '../rules/problems.js';
import { isObject } from '../rules/read.js';
import type { RulesFile } from '../rules/rules-file.js';
import { beside, openRules } from '../rulesets/attachments.js';
import { invalidRules, readRulesFile, readUserFile } from '../rulesets/user-files.js';
import { Library, type Version, type VersionFile } from '../rulesets/versions/library.js';
import { absolute, isS3 } from '../store/locations.js';
import { Store } from '../store/store.js';
import type { StoreOptions } from './runs.js';
import { currentUser } from './user.js';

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
