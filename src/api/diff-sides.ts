import { type CompileOptions, compile } from '../compile/compile.js';
import { type Pairs, pairsOfRulesets, pairsOfRuns, pairsWithRun, type Side } from '../compile/queries/diff.js';
import { outputNames } from '../compile/result.js';
import { RulewrightError, unknownName } from '../errors.js';
import { rewriteInput } from '../input/rewrite.js';
import { dateIn, startOfDate } from '../rules/clock.js';
import { distinctBy } from '../rules/collections.js';
import { jsonLinesShape } from '../rules/input-shape.js';
import { findName, keyOf } from '../rules/name-key.js';
import { quoteName } from '../rules/sql/quote.js';
import { spelledFields } from '../rules/sql/types.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { compiledOrZen, sampleOf } from '../rulesets/zen.js';
import {
  type Checked,
  checkedAgainst,
  checkedAsRun,
  inputFieldsOf,
  type RunWithResult,
  storedRowsOf,
} from '../runs/audit/stored-run.js';
import { isRunId } from '../runs/ids.js';
import { type RulesSource, readRules } from '../runs/rules-source.js';
import type { Scratch } from '../spark/scratch.js';
import { rulesetVersionOf } from '../store/records.js';
import { totalSize } from '../store/storage.js';
import type { Store } from '../store/store.js';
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
export type DiffRequest = DiffOptions & { candidate?: RulesSource };

export function sidesOf(store: Store, options: DiffRequest): Promise<DiffSides> {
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
    return input === undefined ? refuse('Give --input, or a run as --against.') : twoRulesets(store, options, input);
  }
  const { schema, partitionFilter, read, date, now, timeZone } = options;
  if ([input, schema, partitionFilter, read, date, now, timeZone].some((given) => given !== undefined)) {
    refuse('A run brings its own input and clock. Leave those flags out.');
  }
  return isRunId(rules) ? twoRuns(store, options) : rulesetAndRun(store, options);
}

async function twoRulesets(store: Store, options: DiffRequest, location: string): Promise<DiffSides> {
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
        await compiledSide(before, scratch, { ...shared, tag: 'old_' }),
        await compiledSide(after, scratch, shared),
      );
    },
  };
}

async function rulesetAndRun(store: Store, options: DiffRequest): Promise<DiffSides> {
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
        await compiledSide(after, scratch, {
          input: jsonLinesShape(inputFieldsOf(run)),
          now: run.logicalTime,
          timeZone,
        }),
      ),
  };
}

async function twoRuns(store: Store, options: DiffOptions): Promise<DiffSides> {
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

async function compiledSide({ ruleset, functions }: Checked, scratch: Scratch, options: CompileOptions): Promise<Side> {
  return {
    plan: compile(ruleset, { ...options, ...(await scratch.withFunctions(functions)) }),
    columns: outputNames(ruleset),
  };
}

function titleOf(given: string, { version }: Pick<Checked, 'version'>): string {
  return version ? `${version.name}@${version.number}` : given;
}

export function distinct(names: readonly string[]): string[] {
  return distinctBy(names, keyOf);
}

export function columnAmong(known: readonly string[], name: string): string {
  const found = findName(known, name);
  if (found === undefined) throw unknownName('column', name, known, '');
  return found;
}
