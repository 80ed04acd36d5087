import { totalmem } from 'node:os';
import { join } from 'node:path';
import { RulewrightError } from '../errors.js';
import type { SparkInstall } from '../setup/tools.js';

/** What Spark's own launcher opens. That launcher also asks for a module that a slim Java lacks, so it is not used. */
const OPENED_PACKAGES = `java.lang java.lang.invoke java.lang.reflect java.io java.net java.nio java.util
  java.util.concurrent java.util.concurrent.atomic jdk.internal.ref sun.nio.ch sun.nio.cs sun.security.action
  sun.util.calendar`.split(/\s+/);

const SETTINGS = {
  'spark.ui.enabled': 'false',
  'spark.ui.showConsoleProgress': 'false',
  'spark.log.level': 'WARN',
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
  // The default file system leaves a checksum file beside each one that it writes.
  'spark.hadoop.fs.file.impl': 'org.apache.hadoop.fs.RawLocalFileSystem',
};

const MEGABYTE = 2 ** 20;
/** On less, a job is over before the JVM's optimizing compiler has paid for itself. */
const SMALL_INPUT_BYTES = 8 * MEGABYTE;

/** `spark-submit` of a Python file on this machine, untouched by the machine's own Spark, locale and time zone. */
export function sparkCommand(
  install: SparkInstall,
  script: readonly string[],
  inputBytes: number,
): { command: string[]; env: NodeJS.ProcessEnv } {
  const command = [
    install.java,
    ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    ...[`-Xmx${heapSize()}`, '-Xss64m', '-XX:+UseParallelGC'],
    ...(inputBytes < SMALL_INPUT_BYTES ? ['-XX:TieredStopAtLevel=1'] : []),
    ...['-Duser.language=en', '-Duser.country=US', '-Duser.timezone=UTC', '-Dfile.encoding=UTF-8'],
    ...['-Djdk.reflect.useDirectMethodHandle=false', '-Dio.netty.tryReflectionSetAccessible=true'],
    ...['-cp', join(install.home, 'jars', '*'), 'org.apache.spark.deploy.SparkSubmit', '--master', 'local[*]'],
    ...Object.entries(SETTINGS).flatMap(([name, value]) => ['--conf', `${name}=${value}`]),
    ...script,
  ];
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PY)?SPARK_|^HADOOP_|^PYTHONHOME$/.test(name));
  const own = { SPARK_HOME: install.home, SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: install.python };
  return { command, env: { ...Object.fromEntries(inherited), ...own, TZ: 'UTC', LC_ALL: 'C.UTF-8', PYTHONUTF8: '1' } };
}

function heapSize(): string {
  const wanted = process.env.RULEWRIGHT_SPARK_MEMORY;
  if (!wanted) return `${Math.round(Math.min(4096, totalmem() / MEGABYTE / 2))}m`;
  if (/^\d+[mg]$/i.test(wanted)) return wanted;
  throw new RulewrightError('setup', `RULEWRIGHT_SPARK_MEMORY is ${wanted}. Write a size such as 8g or 1500m.`);
}
