import { extname } from 'node:path';
import { compile } from '../compile/compile.js';
import { outlineOf } from '../compile/wide-history.js';
import { declaredSchema } from '../data/declared-schema.js';
import { describeInput } from '../data/input.js';
import { RulewrightError } from '../errors.js';
import { jobArtifact } from '../job/artifact.js';
import { checkRuleset } from '../rules/check.js';
import { Document } from '../rules/document/document.js';
import { typeSql } from '../rules/sql/types.js';
import { isS3 } from '../store/locations.js';
import { checkOutput } from '../store/publishing.js';
import { NO_FINDINGS, type Pinned } from '../store/records.js';
import type { Store } from '../store/store.js';
import { inputCopyFolder } from './evidence.js';
import { unprocessed } from './incremental.js';
import { readRules } from './rules-source.js';
import { stagingFor } from './staging.js';
import { invalidRules } from './user-files.js';

/** Validates and compiles a run's rules, and stores all that the run depends on, so that later edits cannot reach it. */
export async function pinRun(store: Store, runId: string): Promise<Pinned> {
  await store.requireOpen(runId);
  const earlier = await store.read(runId, 'pinned');
  if (earlier) return earlier;
  const start = await store.require(runId, 'start');
  const { settings, date, logicalTime } = start;
  const { storage } = store;
  const { rules: rulesFile, functions: functionsFile, version } = await readRules(store, { ...settings, date });
  if (`${settings.output}/`.startsWith(`${settings.input}/`)) {
    throw new RulewrightError(
      'usage',
      `The output ${settings.output} is within the input, so the next run would read it. Choose another folder.`,
    );
  }
  const input = await describeInput(storage, settings.input, {
    declared: settings.schema === null ? [] : declaredSchema(settings.schema),
    partitionFilter: settings.partitionFilter,
    choose: settings.incremental ? (files) => unprocessed(start, files) : undefined,
  });
  const { problems, ruleset } = checkRuleset(new Document(rulesFile), {
    input: input.columns,
    hasPythonFunctions: functionsFile !== undefined,
    params: settings.params,
  });
  if (!ruleset) {
    await store.writeFindings(runId, { ...NO_FINDINGS, problems });
    throw invalidRules(problems);
  }
  await checkOutput(settings.output, date);
  if (settings.keepInput) inputCopyFolder(store, start, input.files);
  if (settings.table) await new (await import('../aws/catalog.js')).CatalogTable(settings.table).checkPublishable();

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
    input,
    now: logicalTime,
    hashFiles: isS3(settings.output),
    functions: functions ? staging.uri(functions.copy) : undefined,
  });
  const { location, dialect, files, rows } = input;
  return store.writeOnce(runId, 'pinned', {
    formatVersion: 1,
    ruleset: {
      name: ruleset.name ?? null,
      source: rulesFile.name,
      version,
      ...(await store.keep(rulesFile.bytes, extname(rulesFile.name))),
    },
    functions,
    input: {
      location,
      dialect,
      columns: input.columns.map(({ name, type }) => ({ name, type: typeSql(type) })),
      files,
      rows,
    },
    plan: await keepForJob(JSON.stringify(plan), '.json'),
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
    warnings: problems,
  });
}
