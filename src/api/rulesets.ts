import type { Project } from '../dags/config/load.js';
import { renderPath } from '../dags/rule-request.js';
import { RulewrightError } from '../errors.js';
import { checkRuleset } from '../rules/check.js';
import { beside } from '../rulesets/attachments.js';
import type { Format, ShownFile } from '../rulesets/drafts/model.js';
import { showFiles } from '../rulesets/drafts/show.js';
import type { LabelEntry } from '../rulesets/versions/labels.js';
import { Library, type Version } from '../rulesets/versions/library.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { type RuleChanges, ruleChanges } from '../runs/audit/rule-changes.js';
import type { Checked } from '../runs/audit/stored-run.js';
import { readRules } from '../runs/rules-source.js';
import type { Progress } from '../spark/setup/environments.js';
import { Store } from '../store/store.js';
import { ruleTasks } from './bases.js';
import { gatherVersion } from './push.js';
import type { StoreOptions } from './runs.js';
import { currentUser } from './user.js';
import { findVersion, type Label, labelsOf, promoteRules } from './versions.js';

/** A task of a deployed DAG, and its `rules` as they are written there. */
export interface RulesUse {
  dagId: string;
  task: string;
  rules: string;
}

export interface RulesetHistory {
  name: string;
  /** Newest first. */
  versions: Version[];
  labels: Label[];
  /** Oldest first. */
  log: LabelEntry[];
  uses: RulesUse[];
}

export interface ShownVersion extends Pick<Version, 'name' | 'number' | 'author' | 'message' | 'time'> {
  format: Format;
  files: ShownFile[];
}

export async function listUses(options: StoreOptions): Promise<RulesUse[]> {
  return (await ruleTasks(options)).map(({ dag, task }) => ({ dagId: dag.id, task: task.name, rules: task.rules }));
}

export async function historyOf(name: string, options: StoreOptions): Promise<RulesetHistory> {
  const library = new Library(new Store(options.store), name);
  return {
    name,
    versions: (await library.requireVersions()).toReversed(),
    labels: await labelsOf(library),
    log: await library.wholeLog(),
    uses: (await listUses(options)).filter(({ rules }) => parseReference(rules)?.name === name),
  };
}

export async function showVersion(reference: string, options: StoreOptions): Promise<ShownVersion> {
  const { library, version } = await findVersion(reference, options);
  const { name, number, author, message, time } = version;
  return { name, number, author, message, time, ...(await showFiles(await library.filesOf(version))) };
}

/** What a version changed in the one before it. Null where that cannot be told without a run's input or parameters. */
export async function changesIn(name: string, number: number, options: StoreOptions): Promise<RuleChanges | null> {
  const checked = async (wanted: number): Promise<Checked | undefined> => {
    const source = await readRules(new Store(options.store), { rules: `${name}@${wanted}`, date: '' });
    const { lookups, functions } = source;
    const { ruleset } = checkRuleset(source.document, { lookups, hasPythonFunctions: functions !== undefined });
    return ruleset && ruleset.rules.length > 0 ? { ...source, ruleset } : undefined;
  };
  if (number <= 1) return null;
  const before = await checked(number - 1);
  const after = await checked(number);
  return before && after ? ruleChanges(before, after) : null;
}

/** Stores the file that a deployed task names as the first version of a ruleset. */
export async function storeRulesOfTask(
  { dagId, task: taskName, author }: Omit<RulesUse, 'rules'> & { author: string },
  options: StoreOptions,
): Promise<Version> {
  const { dag, task } =
    (await ruleTasks(options)).find((use) => use.dag.id === dagId && use.task.name === taskName) ?? {};
  if (!dag || !task || parseReference(task.rules) || `${task.rules}${task.functions}`.includes('{{')) {
    throw new RulewrightError('usage', `No deployed task ${dagId}/${taskName} names one file of rules.`);
  }
  const pathOf = (path: string): string => renderPath(path, { ds: '' }, dag.folder);
  const functions = task.functions && pathOf(task.functions);
  const { library, files } = await gatherVersion(pathOf(task.rules), { ...options, functions });
  if ((await library.versions()).length > 0) {
    throw new RulewrightError('usage', `${library.name} is stored already. \`rulewright rules push\` adds a version.`);
  }
  return (await library.add(files, { author, message: `From ${task.rules}` }, 0)).version;
}

/** Stores and promotes each of a project's `rulesets` that has no label yet. From then on the store, not the file, holds it. */
export async function seedRulesets(
  { rulesets = [], file }: Project,
  { store, progress }: StoreOptions & { progress: Progress },
): Promise<void> {
  for (const path of rulesets) {
    const { library, files } = await gatherVersion(beside(file, path), { store });
    if ((await library.labels()).length > 0) {
      if (!(await library.holds(files))) {
        progress(`${path} has changes that no run uses. \`rulewright rules push\` stores them.`);
      }
      continue;
    }
    const { version } = await library.add(files, { author: currentUser(), message: `From ${path}` });
    const reference = `${version.name}@${version.number}`;
    const { outcome, label } = await promoteRules(reference, { store, progress });
    if (outcome === 'refused') {
      throw new RulewrightError(
        'test',
        `The tests of ${path} fail, so it was not promoted. \`rulewright test\` says why.`,
      );
    }
    progress(`Stored ${path} as ${reference}, and promoted it to ${label}`);
  }
}
