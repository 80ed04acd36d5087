import { tmpdir } from 'node:os';
import type { StoredRows } from '../../compile/queries/rows.js';
import { RulewrightError } from '../../errors.js';
import { type CheckOptions, checkRuleset } from '../../rules/check.js';
import type { CheckedRuleset } from '../../rules/checked.js';
import type { Params } from '../../rules/ruleset.js';
import { type Field, parseType, UNKNOWN } from '../../rules/sql/types.js';
import { invalidRules } from '../../rulesets/user-files.js';
import { absolute, isS3, queriesFolder } from '../../store/locations.js';
import type { Findings, RunRecord } from '../../store/records.js';
import { isService, type RunnerConfig, SPARK_LINES, type SparkLine } from '../../store/runner-config.js';
import { totalSize } from '../../store/storage.js';
import type { Store } from '../../store/store.js';
import { inspectFolder } from '../integrity.js';
import { pinnedRules, type RulesSource } from '../rules-source.js';

/** The record of a run that got as far as a verified result, whether or not it was published. */
export type RunWithResult = RunRecord & {
  pinned: NonNullable<RunRecord['pinned']>;
  findings: { result: NonNullable<Findings['result']>; rows: NonNullable<Findings['rows']> };
};

export function withResult(record: RunRecord): RunWithResult {
  if (record.pinned && record.findings.result && record.findings.rows) return record as RunWithResult;
  throw new RulewrightError('no-result', `Run ${record.runId} has no result. ${record.error?.message ?? ''}`);
}

export function storedRowsOf({ pinned, findings: { result } }: RunWithResult): StoredRows & { bytes: number } {
  const { folder, files } = result.asWritten ?? { folder: result.output, files: result.files };
  return {
    output: { folder, files: files.map(({ name }) => `${folder}/${name}`), columns: result.columns },
    rejectedFiles: result.rejectedFiles.map(({ name }) => `${result.rejected}/${name}`),
    input: pinned.input.columns,
    written: pinned.written,
    bytes: totalSize(files),
  };
}

/** What is wrong with a run's files, as far as their names and footers show. Only `audit` reads them whole. */
export async function resultDamage({ storage }: Store, run: RunWithResult): Promise<string[]> {
  const { result, rows } = run.findings;
  const { folder, files } = result.asWritten ?? { folder: result.output, files: result.files };
  const parts = [
    { folder, files, rows: rows.output },
    ...(result.rejected ? [{ folder: result.rejected, files: result.rejectedFiles, rows: rows.rejected }] : []),
  ];
  const inspected = await Promise.all(
    parts.map((part) => inspectFolder(storage, { ...part, files: part.files.map(({ name }) => name) })),
  );
  return inspected.flatMap(({ disagreements }) => disagreements);
}

export async function requireWholeResult(store: Store, run: RunWithResult): Promise<void> {
  const damage = await resultDamage(store, run);
  if (damage.length === 0) return;
  throw new RulewrightError(
    'damaged',
    `The result of run ${run.runId} has changed: ${damage.join('; ')}. Restore it from a backup.`,
  );
}

/** As they were read, without those that the ruleset added. */
export function inputFieldsOf({ pinned }: RunWithResult): Field[] {
  return fieldsOf(pinned.input.columns.filter(({ added }) => !added));
}

export function fieldsOf(columns: readonly { name: string; type: string }[]): Field[] {
  return columns.map(({ name, type }) => {
    try {
      return { name, type: parseType(type) };
    } catch {
      return { name, type: UNKNOWN };
    }
  });
}

export type Checked = RulesSource & { ruleset: CheckedRuleset };

export function checkedAgainst(source: RulesSource, input: readonly Field[], params: Params | undefined): Checked {
  return checkedWith(source, { input, params, lookups: source.lookups });
}

/** A run's own rules, under the meanings that it ran with. They are for its stored rows, which have been looked up already. */
export async function checkedAsRun(store: Store, run: RunWithResult): Promise<Checked> {
  const { pinned, settings } = run;
  return checkedWith(await pinnedRules(store, pinned), {
    input: inputFieldsOf(run),
    added: fieldsOf(pinned.input.columns.filter(({ added }) => added)),
    params: settings.params,
    meanings: pinned.meanings ?? 1,
  });
}

function checkedWith(source: RulesSource, options: CheckOptions): Checked {
  const { ruleset, problems } = checkRuleset(source.document, {
    ...options,
    hasPythonFunctions: source.functions !== undefined,
  });
  if (!ruleset) throw invalidRules(problems);
  return { ...source, ruleset };
}

/** The run's own runner. A local one is Spark, even for a run on Sail, and of the line that the run had, unless another is asked for. */
export function runnerOf({ settings: { runner }, findings }: RunRecord, spark?: SparkLine): RunnerConfig {
  if (runner.kind !== 'local') return runner;
  return {
    ...runner,
    engine: undefined,
    spark: spark ?? SPARK_LINES.find((line) => findings.engine?.spark.startsWith(line)),
  };
}

/** Where a query's files go. A job on a service can reach only S3. */
export function scratchParent(
  runner: RunnerConfig,
  scratch: string | undefined,
  run?: RunRecord,
  local: string = tmpdir(),
): string {
  if (!isService(runner)) return local;
  const parent = scratch === undefined ? run && queriesFolder(run.settings.output) : absolute(scratch);
  if (parent && isS3(parent) && /^[\w:/.=-]+$/.test(parent)) return parent;
  throw new RulewrightError(
    'usage',
    `A job on ${runner.kind} needs a place in S3 for its files. Give --scratch s3://bucket/prefix, of letters, digits and /._=-.`,
  );
}
