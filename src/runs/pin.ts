import { extname } from 'node:path';
import { compile } from '../compile/compile.js';
import { inputRefusedOnSail, rulesRefusedOnSail } from '../compile/sail/refusals.js';
import { outlineOf } from '../compile/wide-history.js';
import { RulewrightError } from '../errors.js';
import { declaredSchema } from '../input/declared-schema.js';
import type { Chooser } from '../input/files.js';
import { describeInput, type Input } from '../input/input.js';
import { rewriteInput, rewritingWarnings } from '../input/rewrite.js';
import { checkRuleset } from '../rules/check.js';
import type { CheckedRuleset } from '../rules/checked.js';
import { addedColumns } from '../rules/fitting.js';
import { errorsOf } from '../rules/problems.js';
import type { SampleAdditions } from '../rules/read-options.js';
import { findField, isNested, spelledFields, typeSql } from '../rules/sql/types.js';
import { invalidRules } from '../rulesets/user-files.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { compiledOrZen, sampleOf } from '../rulesets/zen.js';
import { jobArtifact } from '../spark/artifact.js';
import { planFormat } from '../spark/plan-format.js';
import type { ResultColumns } from '../store/aws/catalog-columns.js';
import { isS3, runFolder } from '../store/locations.js';
import { awaitPruning } from '../store/pruning.js';
import { checkOutput } from '../store/publishing.js';
import { NO_FINDINGS, type Pinned, type RunStart } from '../store/records.js';
import { engineOf, regionOf } from '../store/runner-config.js';
import type { Store } from '../store/store.js';
import { checkCatalog } from './catalog-and-copy.js';
import { inputCopyFolder } from './evidence.js';
import { rereadWarnings, unprocessed } from './incremental.js';
import { type RulesSource, readRules } from './rules-source.js';
import { stagingFor } from './staging.js';
import { expectationsFor, inferredIn } from './steady-types.js';

/** Some 3,000 rules. */
const LARGE_RULES_BYTES = 500_000;

/**
 * Validates and compiles a run's rules, and stores all that the run depends on, so that later edits cannot reach it.
 * `ifLarge` does the same elsewhere, for rules that would keep this thread busy for seconds.
 */
export async function pinRun(store: Store, runId: string, ifLarge?: () => Promise<unknown>): Promise<Pinned> {
  await store.requireOpen(runId);
  const earlier = await store.read(runId, 'pinned');
  if (earlier) return earlier;
  const start = await store.require(runId, 'start');
  const { settings, date } = start;
  const pinElsewhere = ifLarge && (() => ifLarge().then(() => store.require(runId, 'pinned')));
  // Even parsing such a file takes seconds, so its size is looked at first.
  const file = pinElsewhere && !parseReference(settings.rules) ? await store.storage.stat(settings.rules) : undefined;
  if (pinElsewhere && (file?.size ?? 0) > LARGE_RULES_BYTES) return pinElsewhere();
  const source = await readRules(store, { ...settings, date });
  if (pinElsewhere && isLarge(source)) return pinElsewhere();
  if (`${settings.output}/`.startsWith(`${settings.input}/`)) {
    throw new RulewrightError(
      'usage',
      `The output ${settings.output} is within the input, so the next run would read it. Choose another folder.`,
    );
  }
  const input = await inputOf(
    store,
    start,
    source,
    settings.incremental ? (files) => unprocessed(start, files) : undefined,
  );
  const own = input.files.find(
    ({ uri }) => uri.startsWith(`${settings.output}/`) && settings.output.startsWith(`${input.location}/`),
  );
  if (own) {
    throw new RulewrightError(
      'usage',
      `The input takes in ${own.uri}, which is under the output. Narrow the pattern, or choose another folder.`,
    );
  }
  return store.writeOnce(runId, 'pinned', await draftPinned(store, start, source, input, []));
}

function isLarge({ rules, attachments }: RulesSource): boolean {
  return [rules, ...attachments].reduce((total, { bytes }) => total + bytes.length, 0) > LARGE_RULES_BYTES;
}

/** The columns of the result whose types are known before the job has run. */
function knownColumns({ input, written }: CheckedRuleset): ResultColumns {
  const untouched = input.filter(({ name, type }) => !findField(written, name) && type.kind !== 'void');
  const declared = written.flatMap(({ name, declared }) => (declared ? [{ name, type: declared.type }] : []));
  return spelledFields([...untouched, ...declared].filter(({ type }) => !isNested(type) && type.kind !== 'unknown'));
}

export async function inputOf(
  store: Store,
  start: RunStart,
  source: RulesSource,
  choose?: Chooser,
  sampleAdditions?: SampleAdditions,
): Promise<Input> {
  const { input, schema, partitionFilter, read, runner } = start.settings;
  return describeInput(store.storage, input, {
    declared: schema === null ? [] : declaredSchema(schema),
    partitionFilter,
    region: regionOf(runner),
    read,
    choose,
    sampleAdditions,
    expectations: await expectationsFor(store, start, source),
  });
}

export async function draftPinned(
  store: Store,
  start: RunStart,
  source: RulesSource,
  input: Input,
  revisedAfter: number[],
): Promise<Pinned> {
  const { runId, settings, date, logicalTime } = start;
  const { rules: rulesFile, functions: functionsFile, version } = source;
  const { document, fields } = await compiledOrZen(source.document, sampleOf(input), settings, logicalTime);
  const { problems, ruleset } = checkRuleset(document, {
    input: input.columns,
    hasPythonFunctions: functionsFile !== undefined,
    params: settings.params,
    lookups: source.lookups,
  });
  const engine = engineOf(settings.runner);
  if (ruleset && engine === 'sail') {
    problems.push(
      ...[...rulesRefusedOnSail(ruleset), ...inputRefusedOnSail(input)].map((finding) => document.locate(finding)),
    );
  }
  if (!ruleset || errorsOf(problems).length > 0) {
    await store.writeFindings(runId, { ...NO_FINDINGS, problems: [...problems, ...input.problems] });
    throw invalidRules(problems);
  }
  await checkOutput(settings.output, date);
  if (settings.keepInput) inputCopyFolder(store, start, input.files);
  await checkCatalog(settings, knownColumns(ruleset));
  const rewriting = rewritingWarnings(input);
  await awaitPruning(store);

  const staging = stagingFor(store, settings);
  const keepForJob = async (content: string | Uint8Array, extension: string): ReturnType<Store['keep']> => {
    if (staging !== store) await staging.keep(content, extension);
    return store.keep(content, extension);
  };
  const functions = functionsFile
    ? { source: functionsFile.name, ...(await keepForJob(functionsFile.bytes, '.py')) }
    : null;
  const plan = compile(ruleset, {
    ...settings,
    input: await rewriteInput(
      store.storage,
      input,
      `${runFolder(settings.output, runId)}/rewritten/${revisedAfter.length + 1}`,
    ),
    engine,
    now: logicalTime,
    hashFiles: isS3(settings.output),
    functions: functions ? staging.uri(functions.copy) : undefined,
    functionsSource: functionsFile?.name,
  });
  const { location, dialect, files, rows } = input;
  const added = addedColumns(ruleset);
  return {
    meanings: ruleset.meanings,
    ruleset: {
      name: ruleset.name ?? null,
      source: rulesFile.name,
      decisions: settings.decisions,
      zenColumns: fields && spelledFields(fields),
      version,
      ...(await store.keep(rulesFile.bytes, extname(rulesFile.name))),
    },
    functions,
    attachments: await Promise.all(
      source.attachments.map(async ({ name, bytes }) => ({
        source: name,
        ...(await store.keep(bytes, extname(name))),
      })),
    ),
    input: {
      location,
      dialect,
      columns: ruleset.input.map(({ name, type }) => ({
        name,
        type: typeSql(type),
        ...(findField(added, name) && { added: true }),
      })),
      files,
      rows,
      skipped: input.parts.reduce((total, { skipped }) => total + (skipped?.count ?? 0), 0),
      revisedAfter,
      inferred: inferredIn(input),
    },
    plan: await keepForJob(planFormat.text(plan), '.json'),
    artifact: await keepForJob(await jobArtifact(), '.py'),
    sparkSettings: plan.settings,
    rules: outlineOf(ruleset),
    written: ruleset.written.map(({ name }) => name),
    checks: ruleset.checks.map(({ name }) => name),
    guards: ruleset.guards.map(({ name, key, atLeast, atMost, maxDrift, holds }) => ({
      name,
      key,
      atLeast,
      atMost,
      maxDrift,
      holds,
    })),
    reports: ruleset.reports.map(({ name, by, figures }) => ({
      name,
      by: by.map((group) => group.name),
      figures: figures.map((figure) => figure.name),
    })),
    warnings: [...problems, ...input.problems, ...rewriting, ...(await rereadWarnings(start, files))],
  };
}
