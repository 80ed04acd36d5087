import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RulewrightError } from '../../errors.js';
import { disk } from '../../store/disk.js';
import { cacheFolder } from './cache.js';
import { ensureFolder, type Progress } from './environments.js';
import { lastLines, runProgram } from './processes.js';
import type { SparkInstall } from './tools.js';

const SYSTEM_TRUST_STORES = ['/etc/ssl/certs/java/cacerts', '/etc/pki/java/cacerts'];

export interface S3Jars {
  classPath: string;
  /** The default chain of the AWS SDK among them: version 1 up to Hadoop 3.3, and version 2 since. */
  credentialsClass: string;
}

/** The jars that let local Spark use S3: `hadoop-aws` of Spark's own Hadoop version. */
export async function ensureS3Jars({ home, java, python }: SparkInstall, progress: Progress): Promise<S3Jars> {
  const version = (await disk.names(join(home, 'jars')))
    .map((name) => /^hadoop-client-api-(.+)\.jar$/.exec(name)?.[1])
    .find(Boolean);
  const folder = join(cacheFolder(), `hadoop-aws-${version}`);
  const title = `hadoop-aws ${version} and the AWS SDK for Java`;
  await ensureFolder(folder, title, progress, async (partial) => {
    const nothing = join(partial, 'nothing.py');
    await writeFile(nothing, '');
    // Spark's own resolver does the fetching, so its settings for mirrors and proxies apply.
    const fetch = ['--packages', `org.apache.hadoop:hadoop-aws:${version}`, '--conf', `spark.jars.ivy=${partial}`];
    const launch = [
      '-cp',
      join(home, 'jars', '*'),
      'org.apache.spark.deploy.SparkSubmit',
      '--conf',
      `spark.pyspark.python=${python}`,
    ];
    const { ok, stderr } = await runProgram(java, [...trustOptions(java), ...launch, ...fetch, nothing]);
    if (!ok) {
      throw new RulewrightError(
        'setup',
        `Could not fetch ${title}:\n${lastLines(stderr, 4)}\nCheck that Java can reach a Maven repository; a proxy or trust store goes in JAVA_TOOL_OPTIONS.`,
      );
    }
    await disk.remove(join(partial, 'cache'));
  });
  const credentialsClass = version?.startsWith('3.3.')
    ? 'com.amazonaws.auth.DefaultAWSCredentialsProviderChain'
    : 'software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider';
  return { classPath: join(folder, 'jars', '*'), credentialsClass };
}

/** The Java that we install knows only public authorities, so it is given the machine's own list where there is one. */
function trustOptions(java: string): string[] {
  const isUnconfigured = java.startsWith(cacheFolder()) && !process.env.JAVA_TOOL_OPTIONS?.includes('trustStore');
  const store = isUnconfigured && SYSTEM_TRUST_STORES.find((path) => existsSync(path));
  return store ? [`-Djavax.net.ssl.trustStore=${store}`] : [];
}
