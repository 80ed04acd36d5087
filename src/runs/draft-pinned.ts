import { extname } from 'node:path';
import { compile } from '../compile/compile.js';
import { inputRefusedOnSail, rulesRefusedOnSail } from '../compile/sail/refusals.js';
import { outlineOf } from '../compile/wide-history.js';
import type { Input } from '../input/input.js';
import { rewriteInput, rewritingWarnings } from '../input/rewrite.js';
import { checkRuleset } from '../rules/check.js';
import type { CheckedRuleset } from '../rules/checked.js';
import { addedColumns } from '../rules/fitting.js';
import { errorsOf } from '../rules/problems.js';
import { findField, isNested, spelledFields, typeSql } from '../rules/sql/types.js';
import { invalidRules } from '../rulesets/user-files.js';
import { compiledOrZen, sampleOf } from '../rulesets/zen.js';
import { jobArtifact } from '../spark/artifact.js';
import { planFormat } from '../spark/plan-format.js';
import type { ResultColumns } from '../store/aws/catalog-columns.js';
import { isS3, runFolder } from '../store/locations.js';
import { awaitPruning } from '../store/pruning.js';
import { checkOutput } from '../store/publishing.js';
import { NO_FINDINGS, type Pinned, type RunStart } from '../store/records.js';
import { engineOf } from '../store/runner-config.js';
import type { Store } from '../store/store.js';
import { checkCatalog } from './catalog-and-copy.js';
import { inputCopyFolder } from './evidence.js';
import { rereadWarnings } from './incremental.js';
import type { RulesSource } from './rules-source.js';
import { stagingFor } from './staging.js';
import { inferredIn } from './steady-types.js';

/** Checks and compiles the rules for this input, stores the copies, and gives the document that names them. */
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
  const rewrittenFolder = `${runFolder(settings.output, runId)}/rewritten/${revisedAfter.length + 1}`;
  const plan = compile(ruleset, {
    ...settings,
    input: await rewriteInput(store.storage, input, rewrittenFolder),
    engine,
    now: logicalTime,
    hashFiles: isS3(settings.output),
    functions: functions ? staging.uri(functions.copy) : undefined,
    functionsSource: functionsFile?.name,
  });
  const { location, dialect, files, rows } = input;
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
      columns: inputColumnsOf(ruleset),
      files,
      rows,
      skipped: input.parts.reduce((total, { skipped }) => total + (skipped?.count ?? 0), 0),
      revisedAfter,
      inferred: inferredIn(input),
    },
    plan: await keepForJob(planFormat.text(plan), '.json'),
    artifact: await keepForJob(await jobArtifact(), '.py'),
    sparkSettings: plan.settings,
    ...summaryOf(ruleset),
    warnings: [...problems, ...input.problems, ...rewriting, ...(await rereadWarnings(start, files))],
  };
}

/** The columns of the result whose types are known before the job has run. */
function knownColumns({ input, written }: CheckedRuleset): ResultColumns {
  const untouched = input.filter(({ name, type }) => !findField(written, name) && type.kind !== 'void');
  const declared = written.flatMap(({ name, declared }) => (declared ? [{ name, type: declared.type }] : []));
  return spelledFields([...untouched, ...declared].filter(({ type }) => !isNested(type) && type.kind !== 'unknown'));
}

function inputColumnsOf(ruleset: CheckedRuleset): Pinned['input']['columns'] {
  const added = addedColumns(ruleset);
  return ruleset.input.map(({ name, type }) => {
    const column = { name, type: typeSql(type) };
    return findField(added, name) ? { ...column, added: true } : column;
  });
}

/** What verification needs to know of the rules, so that it need not compile them again. */
function summaryOf(ruleset: CheckedRuleset): Pick<Pinned, 'rules' | 'written' | 'checks' | 'guards' | 'reports'> {
  const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);
  return {
    rules: outlineOf(ruleset),
    written: namesOf(ruleset.written),
    checks: namesOf(ruleset.checks),
    guards: ruleset.guards.map(({ name, key, atLeast, atMost, maxDrift, holds }) => ({
      name,
      key,
      atLeast,
      atMost,
      maxDrift,
      holds,
    })),
    reports: ruleset.reports.map(({ name, by, figures }) => ({ name, by: namesOf(by), figures: namesOf(figures) })),
  };
}
