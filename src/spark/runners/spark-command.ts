import { availableParallelism, totalmem } from 'node:os';
import { join } from 'node:path';
import { RulewrightError } from '../../errors.js';
import { customS3Endpoint } from '../../store/aws/clients.js';
import type { RunnerConfig } from '../../store/runner-config.js';
import type { S3Jars } from '../setup/s3-jars.js';
import type { SparkInstall } from '../setup/tools.js';

/** What Spark's own launcher opens. That launcher also asks for a module that a slim Java lacks, so it is not used. */
const OPENED_PACKAGES = `java.lang java.lang.invoke java.lang.reflect java.io java.net java.nio java.util
  java.util.concurrent java.util.concurrent.atomic jdk.internal.ref sun.nio.ch sun.nio.cs sun.security.action
  sun.util.calendar`.split(/\s+/);

const AS_SPARKS_LAUNCHER = ['-Djdk.reflect.useDirectMethodHandle=false', '-Dio.netty.tryReflectionSetAccessible=true'];
const FIXED_LOCALE = ['-Duser.language=en', '-Duser.country=US', '-Duser.timezone=UTC', '-Dfile.encoding=UTF-8'];

const SETTINGS = {
  'spark.ui.enabled': 'false',
  'spark.ui.showConsoleProgress': 'false',
  // Otherwise, of two tasks that end together, one is missing from a run's progress until the next has ended.
  'spark.ui.liveUpdate.period': '0',
  'spark.log.level': 'WARN',
  'spark.python.sql.dataFrameDebugging.enabled': 'false',
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
};

/** The default file system leaves a checksum file beside each one that it writes. Hadoop's S3 client insists on it. */
const WITHOUT_CHECKSUM_FILES = { 'spark.hadoop.fs.file.impl': 'org.apache.hadoop.fs.RawLocalFileSystem' };

/** Spark recurses over a plan's expressions, on the driver and again on the executors. */
const STACK_SIZE = '-Xss64m';
/** On a few cores, the optimizing compiler competes with the job. This cuts its work by a fifth, and the code is as quick. */
const LESS_INLINING = ['-XX:MaxInlineLevel=6', '-XX:FreqInlineSize=150', '-XX:InlineSmallCode=1000'];
const MEGABYTE = 2 ** 20;
/** On less, a job is over before the JVM's optimizing compiler has paid for itself. */
const SMALL_INPUT = { bytes: 8 * MEGABYTE, rows: 500_000, bytesOfThoseRows: 256 * MEGABYTE };
/** Otherwise the JVM collects all of its heap again and again while it loads Spark and grows. */
const FIRST_SIZES = ['-XX:MetaspaceSize=256m', '-XX:InitialRAMPercentage=6'];
/** The most that Spark gives to one task. */
const TASK_BYTES = 128 * MEGABYTE;

export interface Tuning {
  inputBytes: number;
  inputRows?: number | undefined;
  /** For a job that uses S3. */
  s3Jars?: S3Jars | undefined;
  sparkConf?: RunnerConfig['sparkConf'];
}

/** `spark-submit` of a Python file on this machine, untouched by the machine's own Spark, locale and time zone. */
export function sparkCommand(
  install: SparkInstall,
  script: readonly string[],
  { inputBytes, inputRows = Number.POSITIVE_INFINITY, s3Jars, sparkConf }: Tuning,
): { command: string[]; env: NodeJS.ProcessEnv } {
  const isSmall = inputBytes < (inputRows < SMALL_INPUT.rows ? SMALL_INPUT.bytesOfThoseRows : SMALL_INPUT.bytes);
  const classPath = [join(install.home, 'jars', '*'), s3Jars?.classPath].filter(Boolean).join(':');
  const command = [
    install.java,
    ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    `-Xmx${heapSize()}`,
    STACK_SIZE,
    '-XX:+UseParallelGC',
    ...FIRST_SIZES,
    ...LESS_INLINING,
    ...(process.platform === 'linux' ? ['-XX:+UseTransparentHugePages'] : []),
    ...(isSmall ? ['-XX:TieredStopAtLevel=1'] : []),
    ...FIXED_LOCALE,
    ...AS_SPARKS_LAUNCHER,
    '-cp',
    classPath,
    'org.apache.spark.deploy.SparkSubmit',
    '--master',
    'local[*]',
    ...confFlags({
      ...SETTINGS,
      ...evenTasks(inputBytes),
      ...(s3Jars ? s3Settings(s3Jars) : WITHOUT_CHECKSUM_FILES),
      ...sparkConf,
    }),
    ...script,
  ];
  const own = { SPARK_HOME: install.home, SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: install.python };
  return { command, env: { ...withoutSparkSettings(), ...own } };
}

/** A whole number of tasks for each core, so that none is idle while the last one runs. */
export function evenTasks(inputBytes: number, cores: number = availableParallelism()): Record<string, string> {
  const rounds = Math.ceil(inputBytes / TASK_BYTES / cores);
  return rounds > 1 && Number.isFinite(rounds) ? { 'spark.sql.files.minPartitionNum': String(rounds * cores) } : {};
}

/** The environment for a local job. */
export function withoutSparkSettings(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^((PY)?SPARK|HADOOP|SAIL)_|^PYTHONHOME$/.test(name),
  );
  return { ...Object.fromEntries(inherited), TZ: 'UTC', LC_ALL: 'C.UTF-8', PYTHONUTF8: '1' };
}

export function confFlags(properties: NonNullable<Tuning['sparkConf']>): string[] {
  return Object.entries(properties).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);
}

/** The value of the job's `--session`, where there is no `--conf`. Plain JSON does not survive Glue's handling. */
export function sessionArgument(properties: NonNullable<Tuning['sparkConf']>): string {
  return Buffer.from(JSON.stringify(properties)).toString('base64');
}

/** The user's properties as text, with our stack size ahead of their own Java options. */
export function withLargeStacks(sparkConf: Tuning['sparkConf'] = {}): Record<string, string> {
  const properties = Object.fromEntries(Object.entries(sparkConf).map(([name, value]) => [name, String(value)]));
  for (const name of ['spark.driver.extraJavaOptions', 'spark.executor.extraJavaOptions']) {
    properties[name] = [STACK_SIZE, properties[name]].filter(Boolean).join(' ');
  }
  return properties;
}

/** Credentials are not passed on: the Java SDK finds them as ours does. */
function s3Settings({ credentialsClass }: S3Jars): Record<string, string> {
  const endpoint = customS3Endpoint();
  const region = process.env.AWS_REGION;
  return {
    'spark.hadoop.fs.s3.impl': 'org.apache.hadoop.fs.s3a.S3AFileSystem',
    'spark.hadoop.fs.s3a.aws.credentials.provider': credentialsClass,
    ...(region && { 'spark.hadoop.fs.s3a.endpoint.region': region }),
    ...(endpoint && { 'spark.hadoop.fs.s3a.endpoint': endpoint, 'spark.hadoop.fs.s3a.path.style.access': 'true' }),
  };
}

function heapSize(): string {
  const wanted = process.env.RULEWRIGHT_SPARK_MEMORY;
  if (!wanted) return `${Math.round(Math.min(4096, totalmem() / MEGABYTE / 2))}m`;
  if (/^\d+[mg]$/i.test(wanted)) return wanted;
  throw new RulewrightError('setup', `RULEWRIGHT_SPARK_MEMORY is ${wanted}. Write a size such as 8g or 1500m.`);
}
