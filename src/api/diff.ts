import { diffQuery } from '../compile/queries/diff.js';
import { outputNames } from '../compile/result.js';
import { RulewrightError } from '../errors.js';
import { invalidRules } from '../rulesets/user-files.js';
import { type Differences, diffAnswersSchema, differencesFrom } from '../runs/audit/differences.js';
import { type RuleChanges, ruleChanges } from '../runs/audit/rule-changes.js';
import { runnerOf, scratchParent } from '../runs/audit/stored-run.js';
import type { RulesSource } from '../runs/rules-source.js';
import { answersOf } from '../spark/answers.js';
import { problemsOf } from '../spark/problems.js';
import { Scratch } from '../spark/scratch.js';
import { isS3 } from '../store/locations.js';
import { isService } from '../store/runner-config.js';
import { Store } from '../store/store.js';
import { columnAmong, type DiffOptions, type DiffRequest, distinct, sidesOf } from './diff-sides.js';

export interface Diff extends Differences {
  before: string;
  after: string;
  rules: RuleChanges;
}

const MAX_MOVERS = 100;

/** Compares two rulesets on one input, a ruleset with a run, or two runs. Nothing is written. */
export function diffRules(options: DiffOptions): Promise<Diff> {
  return compare(options);
}

/** Likewise for rules that are in no file. */
export function diffCandidate(candidate: RulesSource, options: Omit<DiffOptions, 'rules'>): Promise<Diff> {
  return compare({ ...options, rules: 'draft', candidate });
}

async function compare(options: DiffRequest): Promise<Diff> {
  const { movers = 3 } = options;
  if (!Number.isInteger(movers) || movers < 0 || movers > MAX_MOVERS) {
    throw new RulewrightError('usage', `The number of movers must be at most ${MAX_MOVERS}.`);
  }
  const { sides, run, timeZone, files, bytes, compared, pairs } = await sidesOf(new Store(options.store), options);
  const [before, after] = sides;
  const known = distinct(sides.flatMap(({ ruleset }) => outputNames(ruleset)));
  const by = (options.by ?? []).map((name) => columnAmong(known, name));
  const columns =
    compared ?? distinct([after, before].flatMap(({ ruleset }) => ruleset.written.map(({ name }) => name)));

  const isExact = sides.some(({ ruleset }) => ruleset.isExact);
  const runner = options.runner ?? (run ? runnerOf(run, options.spark) : { kind: 'local', spark: options.spark });
  const local = files.find((file) => !isS3(file));
  if (isService(runner) && local) {
    throw new RulewrightError('usage', `A job on ${runner.kind} cannot reach ${local}. Give --runner local.`);
  }
  const [outcome] = await Scratch.use(
    async (scratch) => {
      const query = diffQuery(await pairs(scratch), { columns, by, movers, timeZone, isExact });
      return scratch.execute('query', [query], { ...options, runner }, { inputBytes: bytes });
    },
    scratchParent(runner, options.scratch, run),
  );
  if (outcome?.kind === 'refused') {
    const { document, functions } = outcome.frame === 'baseline' ? before : after;
    throw invalidRules(problemsOf(outcome, document, functions?.name));
  }
  const differences = differencesFrom(
    answersOf(outcome, diffAnswersSchema),
    { columns, by },
    { old: before.ruleset, new: after.ruleset },
  );
  return { before: before.title, after: after.title, rules: ruleChanges(before, after), ...differences };
}
