import { RulewrightError } from '../errors.js';
import { Document } from '../rules/document/document.js';
import { shapeFindings } from '../rules/document/shape.js';
import { isObject } from '../rules/read.js';
import { readUserFile } from '../rulesets/user-files.js';
import type { SparkOptions } from '../spark/scratch.js';
import { anywhere } from '../store/anywhere.js';
import { type Engine, type RunnerConfig, runnerSchema, type SparkLine } from '../store/runner-config.js';
import type { Terminal } from './terminal.js';

export interface RunnerFlags {
  runner?: RunnerConfig['kind'];
  runnerConfig?: string;
  applicationId?: string;
  roleArn?: string;
  jobName?: string;
  master?: string;
  remote?: string;
  spark?: SparkLine;
  engine?: Engine;
}

const FLAGS = new Map([
  ['applicationId', '--application-id'],
  ['roleArn', '--role-arn'],
  ['jobName', '--job-name'],
  ['master', '--master'],
  ['remote', '--remote'],
  ['engine', '--engine'],
]);

/** The runner's options: those in its file, with the flags over them. */
export async function runnerFrom(flags: RunnerFlags): Promise<RunnerConfig> {
  const { runner, runnerConfig, spark } = flags;
  const file =
    runnerConfig === undefined ? undefined : new Document(await readUserFile(anywhere, runnerConfig, 'runner'));
  if (file && (file.problems.length > 0 || !isObject(file.value))) {
    throw new RulewrightError('usage', `${file.name} must hold one object, with the runner's options.`, file.problems);
  }
  const fromFile = isObject(file?.value) ? file.value : {};
  const kind = runner ?? fromFile.kind ?? 'local';
  const given = Object.entries({ ...flags, spark: kind === 'local' ? spark : undefined });
  const fromFlags = Object.fromEntries(
    given.filter(([key, value]) => value !== undefined && (FLAGS.has(key) || key === 'spark')),
  );
  const config = { ...fromFile, ...fromFlags, kind };

  const findings = shapeFindings(runnerSchema, config);
  for (const {
    path: [key = ''],
    code,
    message,
  } of findings) {
    const flag = FLAGS.get(String(key));
    if (!flag || (key in fromFile && !(key in fromFlags))) continue;
    const complaints: Record<string, string> = {
      'missing-key': `The ${kind} runner needs ${flag}`,
      'unknown-key': `${flag} does not apply to the ${kind} runner; choose one with --runner`,
    };
    throw new RulewrightError('usage', `${complaints[code] ?? message.replace(`"${key}"`, flag)}.`);
  }
  if (file && findings.length > 0) {
    throw new RulewrightError(
      'usage',
      `The runner's options in ${file.name} are wrong.`,
      findings.map((finding) => file.locate(finding)),
    );
  }
  return runnerSchema.parse(config);
}

/** Undefined unless the flags ask for a runner, so that a run's own is used. */
export async function runnerIfNamed(flags: RunnerFlags): Promise<RunnerConfig | undefined> {
  const isNamed = Object.entries(flags).some(
    ([key, value]) => value !== undefined && (FLAGS.has(key) || key === 'runner' || key === 'runnerConfig'),
  );
  return isNamed ? runnerFrom(flags) : undefined;
}

export async function queryOptionsFrom(
  flags: RunnerFlags,
  terminal: Terminal,
): Promise<SparkOptions & { runner: RunnerConfig | undefined }> {
  return {
    runner: await runnerIfNamed(flags),
    progress: terminal.progress,
    signal: terminal.interruption('Stopping Spark.'),
  };
}
