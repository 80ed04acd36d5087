import { type CompileOptions, compile } from '../compile/compile.js';
import {
  diffQuery,
  type Pairs,
  pairsOfRulesets,
  pairsOfRuns,
  pairsWithRun,
  type Side,
} from '../compile/queries/diff.js';
import { outputNames } from '../compile/result.js';
import { RulewrightError, unknownName } from '../errors.js';
import { rewriteInput } from '../input/rewrite.js';
import { dateIn, startOfDate } from '../rules/clock.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import { keyOf } from '../rules/name-key.js';
import { quoteName } from '../rules/sql/quote.js';
import { spelledFields } from '../rules/sql/types.js';
import { invalidRules } from '../rulesets/user-files.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { compiledOrZen, sampleOf } from '../rulesets/zen.js';
import { type Differences, diffAnswersSchema, differencesFrom } from '../runs/audit/differences.js';
import { type RuleChanges, ruleChanges } from '../runs/audit/rule-changes.js';
import {
  type Checked,
  checkedAgainst,
  checkedAsRun,
  inputFieldsOf,
  type RunWithResult,
  runnerOf,
  scratchParent,
  storedRowsOf,
} from '../runs/audit/stored-run.js';
import { isRunId } from '../runs/ids.js';
import { type RulesSource, readRules } from '../runs/rules-source.js';
import { answersOf } from '../spark/answers.js';
import { problemsOf } from '../spark/problems.js';
import { Scratch } from '../spark/scratch.js';
import { isS3 } from '../store/locations.js';
import { rulesetVersionOf } from '../store/records.js';
import { isService } from '../store/runner-config.js';
import { totalSize } from '../store/storage.js';
import { Store } from '../store/store.js';
import type { QueryOptions } from './explain.js';
import { loadInput, type RulesOptions } from './load.js';
import { runWithRows } from './runs.js';

export interface DiffOptions extends QueryOptions, Omit<RulesOptions, 'rules'> {
  /** A ruleset, or the id of a run. */
  rules: string;
  /** The baseline: a ruleset, which needs `input`, or the id of a run, which brings its rows, clock and parameters. */
  against: string;
  date?: string | undefined;
  now?: string | undefined;
  timeZone?: string | undefined;
  /** For two runs, the input columns that tell which row is which. Default: all that they share. */
  key?: string[] | undefined;
  /** Columns to group the figures by. */
  by?: string[] | undefined;
  /** How many movers to give for each column. Default: 3. */
  movers?: number | undefined;
}

export interface Diff extends Differences {
  before: string;
  after: string;
  rules: RuleChanges;
}

/** The two sides, and how their rows come to be paired. */
interface DiffSides {
  sides: [before: Checked & { title: string }, after: Checked & { title: string }];
  run?: RunWithResult;
  timeZone: string;
  /** Where the rows are. */
  files: readonly string[];
  bytes: number;
  /** Default: those that either side writes. */
  compared?: string[];
  pairs(scratch: Scratch): Promise<Pairs>;
}

/** `candidate` stands in for the files of `rules`, which is then only its title. */
type DiffRequest = DiffOptions & { candidate?: RulesSource };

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

function sidesOf(store: Store, options: DiffRequest): Promise<DiffSides> {
  const { rules, against, input, key } = options;
  const refuse = (message: string): never => {
    throw new RulewrightError('usage', message);
  };
  if (isRunId(rules) && !isRunId(against)) {
    refuse(
      'A run can be compared only against another run. To compare a ruleset with a run, give the run as --against.',
    );
  }
  if (key && !isRunId(rules)) refuse('--key is for two runs. Rulesets are compared row by row, and need none.');
  if (!isRunId(against)) {
    return input === undefined ? refuse('Give --input, or a run as --against.') : ofRulesets(store, options, input);
  }
  const { schema, partitionFilter, read, date, now, timeZone } = options;
  if ([input, schema, partitionFilter, read, date, now, timeZone].some((given) => given !== undefined)) {
    refuse('A run brings its own input and clock. Leave those flags out.');
  }
  return isRunId(rules) ? ofRuns(store, options) : withRun(store, options);
}

async function ofRulesets(store: Store, options: DiffRequest, location: string): Promise<DiffSides> {
  const { timeZone = 'UTC' } = options;
  const now = options.now ?? (options.date ? startOfDate(timeZone, options.date) : new Date().toISOString());
  const date = options.date ?? dateIn(timeZone, now);
  const sourceOf = (rules: string): Promise<RulesSource> =>
    readRules(store, { rules, date, functions: parseReference(rules) ? undefined : options.functions });
  const baseline = await sourceOf(options.against);
  const candidate = options.candidate ?? (await sourceOf(options.rules));
  const input = await loadInput(location, options, [...candidate.wanted, ...baseline.wanted]);
  const read = async (rules: string, source: RulesSource): Promise<DiffSides['sides'][number]> => {
    const { document } = await compiledOrZen(source.document, sampleOf(input), options, now);
    return { ...checkedAgainst({ ...source, document }, input.columns, options.params), title: titleOf(rules, source) };
  };
  const before = await read(options.against, baseline);
  const after = await read(options.rules, candidate);
  const columns = spelledFields(input.columns);
  return {
    sides: [before, after],
    timeZone,
    files: input.files.map(({ uri }) => uri),
    bytes: totalSize(input.files),
    async pairs(scratch) {
      const shared = { input: await rewriteInput(store.storage, input, `${scratch.folder}/rewritten`), now, timeZone };
      return pairsOfRulesets(
        columns,
        await sideOf(before, scratch, { ...shared, tag: 'old_' }),
        await sideOf(after, scratch, shared),
      );
    },
  };
}

async function withRun(store: Store, options: DiffRequest): Promise<DiffSides> {
  const { run, side: before, stored } = await runSide(store, options.against);
  const { timeZone, params } = run.settings;
  const source = options.candidate ?? (await readRules(store, { ...options, date: run.date }));
  const functions = source.functions ?? (source.version ? undefined : before.functions);
  // Stored rows are no sample, so the engine's result is taken to have the columns that it had in the run.
  const zenSchema =
    options.zenSchema ??
    run.pinned.ruleset.zenColumns?.map(({ name, type }) => `${quoteName(name)} ${type}`).join(', ');
  const { document } = await compiledOrZen(
    source.document,
    { columns: inputFieldsOf(run), rows: async () => [] },
    { ...options, zenSchema },
    run.logicalTime,
  );
  const after = {
    ...checkedAgainst({ ...source, document, functions }, inputFieldsOf(run), { ...params, ...options.params }),
    title: titleOf(options.rules, source),
  };
  return {
    sides: [before, after],
    run,
    timeZone,
    files: stored.output.files,
    bytes: stored.bytes,
    pairs: async (scratch) =>
      pairsWithRun(
        stored,
        await sideOf(after, scratch, { input: jsonLinesShape(inputFieldsOf(run)), now: run.logicalTime, timeZone }),
      ),
  };
}

async function ofRuns(store: Store, options: DiffOptions): Promise<DiffSides> {
  const before = await runSide(store, options.against);
  const after = await runSide(store, options.rules);
  const inBefore = new Set(before.stored.input.map(({ name }) => keyOf(name)));
  const shared = after.stored.input.map(({ name }) => name).filter((name) => inBefore.has(keyOf(name)));
  if (shared.length === 0) {
    throw new RulewrightError(
      'usage',
      'The inputs of these runs have no column in common, so their rows cannot be matched.',
    );
  }
  const key = options.key?.map((name) => columnAmong(shared, name)) ?? shared;
  const written = [after, before].flatMap(({ stored }) => stored.written);
  return {
    sides: [before.side, after.side],
    run: after.run,
    timeZone: after.run.settings.timeZone,
    files: [before, after].flatMap(({ stored }) => stored.output.files),
    bytes: before.stored.bytes + after.stored.bytes,
    // Beside a key, the input itself may differ.
    compared: distinct([...written, ...shared.filter((name) => !key.includes(name))]),
    pairs: async () => pairsOfRuns(before.stored, after.stored, key, shared),
  };
}

async function runSide(
  store: Store,
  runId: string,
): Promise<{ run: RunWithResult; side: DiffSides['sides'][number]; stored: ReturnType<typeof storedRowsOf> }> {
  const run = await runWithRows(store, runId);
  const checked = await checkedAsRun(store, run);
  return {
    run,
    side: { ...checked, title: `run ${runId} (${rulesetVersionOf(run.pinned)})` },
    stored: storedRowsOf(run),
  };
}

async function sideOf({ ruleset, functions }: Checked, scratch: Scratch, options: CompileOptions): Promise<Side> {
  const file = functions && (await scratch.file('.py', functions.bytes));
  return {
    plan: compile(ruleset, { ...options, functions: file, functionsSource: functions?.name }),
    columns: outputNames(ruleset),
  };
}

function titleOf(given: string, { version }: Pick<Checked, 'version'>): string {
  return version ? `${version.name}@${version.number}` : given;
}

function distinct(names: readonly string[]): string[] {
  return names.filter((name, at) => names.findIndex((other) => keyOf(other) === keyOf(name)) === at);
}

function columnAmong(known: readonly string[], name: string): string {
  const found = known.find((other) => keyOf(other) === keyOf(name));
  if (found === undefined) throw unknownName('column', name, known, '');
  return found;
}
